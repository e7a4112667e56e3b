"""The link ratios of one basis, with the averages and factors that stand beneath them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.core.triangle import AmountBasis, Floats, Mask
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.judgement import chosen_ratios, typed_factors, unsmoothed_factors
from pipeline.methods.estimate import known
from pipeline.methods.options import Average, ChainLadderOptions, Exclusion
from pipeline.report.charts.heat_maps import standardised_ratios
from pipeline.report.wording import fit_name
from pipeline.runs.judgements.precedent import Precedent
from pipeline.warehouse.views import read_view
from pipeline.workbench.desk import pattern_options
from pipeline.workbench.tabs.state import State
from pipeline.workbench.wording import ratio_text

# In the column's usual distances from its median.
ODD, VERY_ODD = 2.0, 3.0
_LATEST = {"year": (3, 5), "half_year": (4, 8), "quarter": (4, 8), "month": (6, 12)}


class Cell(NamedTuple):
    """``diagonal`` is the period that the ratio ends in. A ``state`` is a class of the page."""

    development: int
    text: str
    diagonal: str
    state: str
    outlier: str


@dataclass(frozen=True)
class FactorRow:
    title: str
    factors: list[float | None]
    picked: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Ratios:
    basis: AmountBasis
    steps: range
    rows: dict[str, list[Cell | None]]
    averages: list[FactorRow]
    picks: list[float | None]
    as_set: list[float | None]
    in_use: FactorRow | None
    options: ChainLadderOptions


def ratios_of(state: State, basis: AmountBasis) -> Ratios:
    data, options = state.desk.data, pattern_options(state.settings, state.figures.base)
    return Ratios(
        basis,
        range(1, data.on(basis).width),
        dict(_rows(state, basis, options)),
        [*_averages(state, basis, options), *_last_closing(state, basis)],
        _listed(typed_factors(data, basis, options)),
        _listed(unsmoothed_factors(data, basis, options)),
        _in_use(state, basis),
        options,
    )


def _listed(factors: Floats) -> list[float | None]:
    return list(map(known, factors.tolist()))


def _rows(
    state: State, basis: AmountBasis, options: ChainLadderOptions
) -> Iterator[tuple[str, list[Cell | None]]]:
    data = state.desk.data
    triangle = data.on(basis)
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    ratios = end / np.where(start != 0, start, np.nan)
    distances = np.nan_to_num(standardised_ratios(ratios)) if ratios.size else ratios

    def left_out_by(exclusions: tuple[Exclusion, ...]) -> Mask:
        return ~chosen_ratios(data, basis, ChainLadderOptions(exclude=exclusions))

    states = np.select(
        [
            left_out_by(tuple(each for each in options.exclude if each.diagonal)),
            left_out_by(options.exclude),
            ~chosen_ratios(data, basis, options),
        ],
        ["on-diagonal", "out", "unused"],
        "",
    )
    outliers = np.select(
        [distances >= VERY_ODD, distances >= ODD, distances <= -VERY_ODD, distances <= -ODD],
        ["very high", "high", "very low", "low"],
        "",
    )
    for row, origin in enumerate(triangle.origins[:-1]):
        cells: list[Cell | None] = []
        for step in range(triangle.latest_column[row]):
            if np.isnan(start[row, step] + end[row, step]):
                cells.append(None)
                continue
            text = ratio_text(known(ratios[row, step])) or (
                "from 0" if end[row, step] else "0 to 0"
            )
            diagonal = triangle.origins[row + step + 1]
            cells.append(Cell(step + 1, text, diagonal, states[row, step], outliers[row, step]))
        yield origin, cells


def _averages(state: State, basis: AmountBasis, options: ChainLadderOptions) -> Iterator[FactorRow]:
    """Each is of the ratios that are not excluded."""
    data = state.desk.data

    def row(title: str, average: Average = "volume", **rule: int | bool) -> FactorRow:
        own = ChainLadderOptions(exclude=options.exclude).model_copy(update=rule)
        factors, _ = average_factors(data.on(basis), chosen_ratios(data, basis, own), average)
        return FactorRow(title, _listed(factors))

    yield row("All")
    yield row("All, simple", "simple")
    for latest in _LATEST[state.desk.run.calendar.grain]:
        yield row(f"Latest {latest}", latest=latest)
    yield row("No high and low", without_high_low=True)


def _last_closing(state: State, basis: AmountBasis) -> Iterator[FactorRow]:
    desk, transaction = state.desk, state.at.transaction
    if (run_id := desk.run.previous_run_id) is None:
        return

    def read() -> list[FactorRow]:
        previous = Precedent(transaction, run_id)
        rows = read_view(transaction, "factors", run_id, desk.name).rows
        steps = [row for row in rows if row["basis"] == basis and not row["is_tail"]]
        methods = [row["method"] for row in steps]
        if not methods:
            return []
        usual = (previous.for_segment(desk.name).choice.fixed_method, "mack", methods[0])
        method = next(name for name in usual if name in methods)
        factors = {row["development"]: row["factor"] for row in steps if row["method"] == method}
        picks = {
            each.value.development: each.value.factor
            for each in previous.judgements(desk.name)
            if each.setting == "factors" and each.value.basis == basis
        }
        listed = [(factors | picks).get(step) for step in range(1, len(desk.origins))]
        return [FactorRow(f"Last closing, run {run_id}", listed, frozenset(picks))]

    yield from desk.for_good(("last closing", basis), read)


def _in_use(state: State, basis: AmountBasis) -> FactorRow | None:
    if state.reserved is None:
        return None
    fits = state.reserved.fits.closing.estimates
    for key in ((state.figures.base[0], basis), *fits):
        if key[1] == basis and key in fits and fits[key].steps:
            factors = [step.factor for step in fits[key].steps if not step.is_tail]
            return FactorRow(fit_name(*key), factors)
    return FactorRow("No method has factors", [])
