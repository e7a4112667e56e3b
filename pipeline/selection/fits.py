"""All of a segment's fits, now and a year ago, and the one that becomes its reserve."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Estimate, FitKey
from pipeline.methods.options import AverageOptions, ChainLadderOptions
from pipeline.methods.registry import METHODS
from pipeline.selection.blend import BLEND, blend
from pipeline.selection.rule import Selection, select
from pipeline.selection.slips import slips_in
from pipeline.settings.blend import fit_key
from pipeline.settings.segment import RECOMMENDED, Choice, SegmentSettings

_PATTERN_JUDGEMENT = ("average", "latest", "without_high_low", "exclude", "factors", "smooth_from")
# Of the opening reserve.
NOTABLE_SHARE = 0.02


@dataclass
class Fits:
    estimates: dict[FitKey, Estimate] = field(default_factory=dict)
    refusals: dict[FitKey, str] = field(default_factory=dict)


class FitsOnDemand(Mapping[FitKey, Estimate]):
    """Fits a method when it is first looked up. One that refuses is not among them."""

    def __init__(self, data: SegmentData, settings: SegmentSettings) -> None:
        self._data, self._settings = data, settings
        self.made = Fits()

    def __getitem__(self, key: FitKey) -> Estimate:
        name, basis = key
        is_new = key not in self.made.estimates and key not in self.made.refusals
        if is_new and name in self._settings.options:
            options = self._settings.options_of(name)
            try:
                self.made.estimates[key] = METHODS[name].fit(self._data, basis, options)
            except RefusalError as refusal:
                self.made.refusals[key] = str(refusal)
        return self.made.estimates[key]

    def __iter__(self) -> Iterator[FitKey]:
        for name in self._settings.options:
            method = METHODS[name]
            for basis in () if method.counts_claims and self._data.is_earlier else method.bases:
                if (name, basis) in self:
                    yield name, basis

    def __len__(self) -> int:
        return sum(1 for _ in self)


def fit_all(data: SegmentData, settings: SegmentSettings) -> Fits:
    fits = FitsOnDemand(data, settings)
    return Fits(dict(fits), fits.made.refusals)


def selected_by_rule(
    data: SegmentData, estimates: Mapping[FitKey, Estimate], choice: Choice
) -> Selection:
    """The fit that weights and adjustments start from."""
    selection = select(
        data,
        estimates,
        choice.reserving_methods,
        choice.fixed_method,
        choice.selected_basis,
        choice.finished_tolerance,
    )
    if choice.fixed_method != RECOMMENDED or selection.is_fallback:
        return selection
    reason = "It weighs what paid, incurred and premium say, as far as the segment has them."
    if choice.selected_basis:
        reason = f"The settings fix the basis, so it rests on {choice.selected_basis} alone."
    return replace(selection, reason=reason)


def reserve_by_rule(
    data: SegmentData, estimates: Mapping[FitKey, Estimate], choice: Choice
) -> tuple[Selection, Estimate]:
    """That fit, and the estimate once it is weighted and adjusted."""
    selection = selected_by_rule(data, estimates, choice)
    base = estimates[selection.method, selection.basis]
    if choice.by_origin or choice.adjustments:
        return selection, blend(data, base, estimates, choice.by_origin, choice.adjustments)
    return selection, base


def _lacks(options: object, name: str) -> bool:
    """It takes no such option, or has no exclusion or pick of its own."""
    return getattr(options, name, ()) == ()


class SegmentFits:
    def __init__(
        self, data: SegmentData, year_ago: SegmentData | None, settings: SegmentSettings
    ) -> None:
        self._data, self._year_ago, self._settings = data, year_ago, settings
        self.closing = fit_all(data, settings)
        self.opening = fit_all(year_ago, settings) if year_ago else Fits()
        # The fits that the selected reserve rests on.
        self.relied_on: list[FitKey] = []

    def choose(self) -> Selection:
        """Adds the blend to the fits, if the settings ask for one."""
        choice = self._settings.choice
        try:
            selection = selected_by_rule(self._data, self.closing.estimates, choice)
            weighted = (
                fit_key(name, selection.basis) for rule in choice.by_origin for name in rule.weights
            )
            self.relied_on = list(dict.fromkeys([(selection.method, selection.basis), *weighted]))
            if choice.by_origin or choice.adjustments:
                selection = self._blend(selection)
        except RefusalError as refusal:
            causes = (
                f"{method} on {basis}: {cause}"
                for (method, basis), cause in self.closing.refusals.items()
            )
            raise RefusalError(" ".join([str(refusal), *causes])) from None
        return replace(
            selection, reason=" ".join([selection.reason, *dict.fromkeys(self._judgement())])
        )

    def opening_by_rule(self) -> tuple[Selection, Estimate] | None:
        """What the settings would have selected a year ago, without today's adjustments."""
        choice = self._settings.choice.model_copy(update={"adjustments": ()})
        if self._year_ago:
            with suppress(RefusalError):
                return reserve_by_rule(self._year_ago, self.opening.estimates, choice)
        return None

    def warnings(self) -> Iterator[tuple[str, FitKey, str]]:
        """The step, the fit and the message."""
        for key, cause in self.closing.refusals.items():
            yield "fit", key, f"Not fitted. {cause}"
        for key, estimate in self.closing.estimates.items():
            yield from (("fit", key, warning) for warning in estimate.warnings)
            if key in self.opening.refusals:
                yield "refit", key, f"No opening IBNR for the run-off. {self.opening.refusals[key]}"
            elif key in self.opening.estimates:
                for warning in self.opening.estimates[key].warnings:
                    if warning not in estimate.warnings:
                        yield "refit", key, f"In the run-off's refit a year earlier: {warning}"
        yield from self._typed_tail_a_year_ago()
        # Those in a fit that the reserve rests on are doubts, and so is premium in another unit.
        fits = [*self.relied_on, *self.closing.estimates]
        for key, message in slips_in(self._data, self._settings, fits, without=["premium"]):
            if key not in self.relied_on:
                yield "fit", key, message
        plain, every = AverageOptions(), self._settings.options
        for key in self.relied_on:
            ignored = [
                name
                for name in _PATTERN_JUDGEMENT
                if _lacks(every[key[0]], name)
                and any(
                    getattr(each, name, getattr(plain, name)) != getattr(plain, name)
                    for each in every.values()
                )
            ]
            if ignored:
                yield (
                    "fit",
                    key,
                    f"This method does not use {', '.join(ignored)} from the settings.",
                )

    def _typed_tail_a_year_ago(self) -> Iterator[tuple[str, FitKey, str]]:
        """A typed tail starts where the triangle ends, and that was earlier then."""
        for key in self.relied_on[:1]:
            now, then = self.closing.estimates[key], self.opening.estimates.get(key)
            if then is None or now.parameters.get("tail_method") != "given":
                continue
            between = now.completed[: len(then.ultimate), [then.triangle.width - 1, -1]]
            left_out = float(np.nansum(np.diff(between, axis=1)))
            reserve = then.total.ultimate - (self._year_ago or self._data).on("paid").latest.sum()
            if abs(left_out) > NOTABLE_SHARE * abs(reserve):
                yield (
                    "refit",
                    key,
                    f"In the refit a year earlier the typed tail starts at development "
                    f"{then.triangle.width}, which leaves out about {left_out:,.0f} up to "
                    f"development {now.triangle.width}. A run-off or a change that opens with "
                    "that refit is out by as much.",
                )

    def _blend(self, selection: Selection) -> Selection:
        """A year ago had the same weights, and none of today's adjustments."""
        choice = self._settings.choice
        base, key = (selection.method, selection.basis), (BLEND, selection.basis)
        now, then = self.closing.estimates, self.opening.estimates
        now[key] = blend(self._data, now[base], now, choice.by_origin, choice.adjustments)
        if base in self.opening.refusals:
            self.opening.refusals[key] = self.opening.refusals[base]
        elif self._year_ago:
            try:
                then[key] = blend(self._year_ago, then[base], then, choice.by_origin, ())
            except RefusalError as refusal:
                self.opening.refusals[key] = str(refusal)
        reason = f"Starts from {base[0]} on {base[1]}. {selection.reason}"
        return replace(selection, method=BLEND, reason=reason)

    def _judgement(self) -> Iterator[str]:
        choice = self._settings.choice
        for method, basis in self.relied_on:
            options = self._settings.options[method]
            if isinstance(options, ChainLadderOptions):
                for exclusion in options.exclude:
                    if exclusion.basis in (None, basis):
                        yield f"Excludes {exclusion} ({exclusion.reason})."
                for pick in options.factors:
                    if pick.basis == basis:
                        yield (
                            f"Picks {pick.factor:g} on {basis} from development "
                            f"{pick.development} ({pick.reason})."
                        )
        for rule in choice.by_origin:
            why = f" ({rule.reason})" if rule.reason else ""
            yield f"Origins {rule.origins}: {rule.shares}{why}."
        for adjustment in choice.adjustments:
            yield f"Adjusts {adjustment.origin} by {adjustment.amount:+,.2f} ({adjustment.reason})."
