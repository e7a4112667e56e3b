"""Clark (2003), "LDF curve-fitting and stochastic reserving": his LDF and Cape Cod methods."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.estimate import Estimate, Step, known
from pipeline.methods.growth.curve import CurveName, GrowthCurve
from pipeline.methods.growth.likelihood import Cells, best_curve, slopes
from pipeline.methods.growth.suitability import (
    far_from_factors,
    is_material,
    require_growth,
    trend_of_levels,
    unseen_tail,
)
from pipeline.methods.increments.cells import Errors, Forecast, spread_over, to_estimate
from pipeline.methods.options import TAIL_RULES, Count, ScaleBy, TailOptions, TailRule
from pipeline.methods.part_period import whole_latest
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.slips.wording import named
from pipeline.methods.volumes import volumes

# Of the log-likelihood: odds of 20 to 1.
CLEAR_GAIN = 3


class ClarkOptions(TailOptions):
    tail: Literal["curve"] | TailRule = Field("curve", description=f"curve, {TAIL_RULES}")  # type: ignore[assignment]
    curve: CurveName = "loglogistic"
    scale_by: ScaleBy = "none"
    last_age: Count | None = None

    def runs_on(self, basis: Basis) -> bool:
        """Whether the curve is its own tail. Any other takes over at the last column."""
        return str(self.tail_on(basis)) == "curve"


@dataclass(frozen=True)
class _Book:
    """The amounts as booked, turned upwards by ``sign``, and what is fitted of them."""

    triangle: Triangle
    sign: float
    step: float
    elapsed_share: float
    volumes: Floats | None

    def age_at(self, developments: Floats) -> Floats:
        """In origin periods. Valued before a year's end, every column is younger by as much."""
        return (developments - 1 + self.elapsed_share) * self.step

    @property
    def ages(self) -> Floats:
        return self.age_at(np.arange(1.0, self.triangle.width + 1))

    @property
    def counts(self) -> Mask:
        return (self.triangle.latest if self.volumes is None else self.volumes) > 0

    @property
    def fitted(self) -> Mask:
        return ~np.isnan(self.triangle.values) & self.counts[:, None]

    def cells(self) -> Cells:
        """Across an unknown cell, the amount is that between the known ones on either side."""
        rows, columns = np.nonzero(self.fitted)
        is_first = np.diff(rows, prepend=-1) > 0
        amounts, ends = self.triangle.values[rows, columns], self.ages[columns]
        before, starts = (np.where(is_first, 0.0, np.roll(each, 1)) for each in (amounts, ends))
        if self.volumes is None:
            return Cells(amounts - before, starts, ends, np.ones(len(rows)), is_first.cumsum() - 1)
        return Cells(amounts - before, starts, ends, self.volumes[rows], 0 * rows)

    def sizes(self, curve: GrowthCurve) -> Floats:
        """Each whole origin's expected amount at the curve's end."""
        reached = curve.reached(self.ages)[self.triangle.latest_column]
        if self.volumes is None:
            return self.triangle.latest / reached
        total = self.triangle.latest[self.counts].sum()
        return np.asarray(self.volumes * total / (self.volumes @ reached))

    def to_come(self, curve: GrowthCurve, ages: Floats) -> Floats:
        """From today to each of these ages. Of the newest origin, only the elapsed part counts."""
        reached = curve.reached(self.ages)[self.triangle.latest_column]
        shares = np.append(np.ones(len(reached) - 1), self.elapsed_share)
        return self.sizes(curve)[:, None] * (
            np.outer(shares, curve.reached(ages)) - reached[:, None]
        )


def fit_clark(data: SegmentData, basis: Basis, options: ClarkOptions) -> Estimate:
    """Increment = the origin's size × the curve's growth, with variance in proportion to it."""
    book = _book(data, basis, options)
    triangle, width = data.on(basis), book.triangle.width
    if options.last_age and options.last_age < width:
        raise RefusalError(
            f"last_age is {options.last_age}, but the triangle already runs to development "
            f"{width}. It counts developments, not years."
        )
    cells = book.cells()
    if not len(cells.amounts) or not (cells.totals > 0).all() or len(set(cells.ends)) < 3:
        raise RefusalError(f"A growth curve needs {basis} amounts at three developments or more.")
    require_growth(book.triangle, basis)
    curve, covariance = best_curve(cells, options.curve)

    runs_on = options.runs_on(basis)
    end = book.age_at(np.array([options.last_age or np.inf]) if runs_on else np.array([width]))
    latest = whole_latest(data, basis)
    to_come = book.sign * book.to_come(curve, np.append(book.ages, end))
    completed = np.where(triangle.is_future, latest[:, None] + to_come[:, :-1], 0.0)
    # The triangle has a part period's latest amount scaled down, and the first step undoes that.
    means = np.diff(np.where(triangle.is_future, completed, triangle.latest[:, None]), prepend=0.0)
    forecast = Forecast(means, parameters=_parameters(book, curve, options))
    if not data.is_earlier:
        forecast = _with_errors(forecast, book, curve, covariance, end)
    estimate = to_estimate("clark", data, basis, TailOptions() if runs_on else options, forecast)

    reached = curve.reached(np.append(book.ages, end))
    factors = reached[1:] / reached[:-1]
    steps = [Step(age, known(factor), None, None) for age, factor in enumerate(factors[:-1], 1)]
    if runs_on:
        estimate = replace(
            estimate,
            ultimate=estimate.completed[:, -1] + to_come[:, -1] - to_come[:, -2],
            steps=(Step(width, float(factors[-1]), None, None, is_tail=True),),
            parameters=estimate.parameters | {"tail": float(factors[-1]), "tail_method": "curve"},
        )
    warnings = () if data.is_earlier else tuple(_warnings(book, curve, end, basis, options))
    return replace(estimate, steps=(*steps, *estimate.steps), warnings=estimate.warnings + warnings)


def _book(data: SegmentData, basis: Basis, options: ClarkOptions) -> _Book:
    triangle, share = data.on(basis), data.elapsed_share
    whole = np.append(np.ones(len(triangle.origins) - 1), 1 / share)
    # A book of recoveries grows downwards.
    sign = -1.0 if triangle.latest.sum() < 0 else 1.0
    sizes = None
    if options.scale_by == "counts":
        sizes = volumes(data, triangle, "counts")
    elif options.scale_by != "none":
        sizes = data.series_for(options.scale_by, triangle.origins) * whole
        if (lacking := (sizes == 0) & (triangle.latest != 0)).any():
            raise RefusalError(
                f"The {options.scale_by} is zero for {named(triangle.origins, lacking)}, with "
                f"{whole_latest(data, basis)[lacking].sum():,.2f} {basis}. Give it, or leave out "
                "scale_by."
            )
    step = 1 / triangle.steps_an_origin if triangle.develops_finer else 1.0
    booked = replace(triangle, values=sign * triangle.values * whole[:, None])
    return _Book(booked, sign, step, share, sizes)


def _parameters(book: _Book, curve: GrowthCurve, options: ClarkOptions) -> dict[str, object]:
    omega, theta = np.exp(curve.logs).tolist()
    found: dict[str, object] = {"curve": curve.name, "omega": omega, "theta": theta / book.step}
    if book.volumes is not None:
        name = "loss_ratio" if options.scale_by == "premium" else "cost_per_unit"
        found[name] = book.sign * float(book.sizes(curve).sum() / book.volumes.sum())
    return found


def _with_errors(
    forecast: Forecast, book: _Book, curve: GrowthCurve, covariance: Floats, end: Floats
) -> Forecast:
    """His information matrix, in two independent parts: the curve, and the levels given the curve.

    A level's relative variance is the dispersion ÷ the amount that it rests on.
    """
    cells = book.cells()
    pearson, freedom, dispersion = cells.pearson(curve), cells.freedom, cells.dispersion(curve)

    def reserves(logs: Floats) -> Floats:
        return book.to_come(replace(curve, logs=logs), end)[:, 0]

    own, gradient = reserves(curve.logs), slopes(reserves, curve.logs)
    if book.volumes is None:
        latest = np.abs(book.triangle.latest)
        of_levels = np.diag(np.divide(own**2, latest, out=np.zeros(len(own)), where=latest > 0))
    else:
        of_levels = np.outer(own, own) / cells.amounts.sum()
    parameter = dispersion * (gradient.T @ covariance @ gradient + of_levels)
    residuals, warnings = {}, []
    if dispersion > 0:
        scaled = spread_over(book.fitted, book.sign * pearson / np.sqrt(dispersion))
        residuals = {"pearson": scaled}
        if freedom >= 10 and (wild := scaled**2 > 0.8 * freedom).any():
            warnings.append(
                f"The standard error rests on {book.triangle.name_cells(wild)} almost alone, where "
                "the curve is far off. It means little: try the other curve."
            )
    return replace(
        forecast,
        errors=Errors(dispersion * np.abs(own), parameter),
        parameters=forecast.parameters | {"dispersion": known(dispersion)},
        residuals=residuals,
        warnings=tuple(warnings),
    )


def _warnings(
    book: _Book, curve: GrowthCurve, end: Floats, basis: Basis, options: ClarkOptions
) -> Iterator[str]:
    misfit = [*far_from_factors(book.triangle, curve.reached(book.ages), book.sign)]
    misfit += _better_curve(book, curve, end)
    # The other curve is the remedy for a gap to chain ladder, so the two are one warning.
    yield from [Explaining(" ".join(misfit))] if len(misfit) > 1 else misfit
    yield from _ignored_trend(book, curve, end, options)
    width = book.triangle.width
    if not options.runs_on(basis):
        if options.last_age and options.last_age > width:
            yield (
                f"last_age is not used: the tail {options.tail_on(basis)} takes over at "
                f'development {width}. To follow the curve, set tail = "curve" for clark.'
            )
    elif options.last_age is None:
        ages = book.age_at(np.array([width, 2.0 * width, np.inf]))
        yield from unseen_tail(book.sign * book.to_come(curve, ages).sum(axis=0), width)


def _better_curve(book: _Book, curve: GrowthCurve, end: Floats) -> Iterator[str]:
    """Both have as many parameters, so their quasi-likelihoods can be compared as they are."""
    cells = book.cells()
    try:
        other, _ = best_curve(cells, "weibull" if curve.name == "loglogistic" else "loglogistic")
    except RefusalError:
        return
    gain = (cells.misfit(curve) - cells.misfit(other)) * cells.amounts.sum()
    own, theirs = (float(book.to_come(each, end).sum()) for each in (curve, other))
    if gain > CLEAR_GAIN * cells.dispersion(other) and is_material(own, theirs, book.triangle):
        yield (
            f'With curve = "{other.name}" the fit is clearly better, and {book.sign * theirs:,.0f} '
            f"is to come in place of {book.sign * own:,.0f}."
        )


def _ignored_trend(
    book: _Book, curve: GrowthCurve, end: Floats, options: ClarkOptions
) -> Iterator[str]:
    if book.volumes is None or not (trend := trend_of_levels(book.triangle, book.volumes)):
        return
    trended = replace(book, volumes=book.volumes * (1 + trend) ** np.arange(len(book.volumes)))
    with suppress(RefusalError):
        curve_with_it, _ = best_curve(trended.cells(), curve.name)
        own, theirs = book.to_come(curve, end).sum(), trended.to_come(curve_with_it, end).sum()
        if is_material(own, theirs, book.triangle):
            yield Explaining(
                f"The claims for a unit of {options.scale_by} change by {100 * trend:+.1f} % from "
                f"origin to origin, and clark takes them as level. With that trend "
                f"{book.sign * theirs:,.0f} is to come in place of {book.sign * own:,.0f}. Leave "
                "out scale_by, or use cape_cod with a trend."
            )
