"""Triangles as coloured tables, whose figures can be selected and searched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex

from pipeline.core.triangle import AmountBasis, Floats, Mask, SegmentData
from pipeline.methods.chain_ladder.judgement import chosen_ratios
from pipeline.methods.options import ChainLadderOptions
from pipeline.report.assumptions.cost_of_reserve import SHERMAN_BOOR, Age, Use
from pipeline.report.pack import Pack, SegmentPack, grouped
from pipeline.report.wording import Unit, fit_name, number

MOST_ORIGINS = 120
MOST_COLUMNS_WITH_FIGURES = 40

# Light throughout, so that dark figures stay readable.
_RISING = LinearSegmentedColormap.from_list("rising", ["#f7fafd", "#7fb0de"])
_DIVERGING = LinearSegmentedColormap.from_list("diverging", ["#86b4e0", "#fbfbfb", "#f0a868"])


@dataclass(frozen=True)
class Cell:
    text: str = ""
    colour: str | None = None
    is_excluded: bool = False


@dataclass(frozen=True)
class HeatMap:
    title: str
    note: str
    columns: Sequence[str]
    rows: dict[str, list[Cell]]
    label_characters: int = 10

    @property
    def has_figures(self) -> bool:
        return len(self.columns) <= MOST_COLUMNS_WITH_FIGURES

    @property
    def characters(self) -> int:
        """Its width, by which the page scales its type."""
        texts = (cell.text for cells in self.rows.values() for cell in cells)
        widest = max(3, *map(len, texts), *map(len, self.columns))
        return (widest + 1) * min(
            len(self.columns), MOST_COLUMNS_WITH_FIGURES
        ) + self.label_characters


def amounts(segment: SegmentPack, basis: AmountBasis) -> HeatMap:
    triangle = segment.triangles[basis]
    values = triangle.values[-MOST_ORIGINS:, :MOST_ORIGINS]
    unit = Unit.suiting([np.nanmax(np.abs(values))], segment.pack.currency)
    low, high = np.nanmin(values), np.nanmax(values)
    colours = _colours(_RISING, (values - low) / (high - low or 1))
    rows = {
        origin: [
            Cell() if np.isnan(value) else Cell(unit(value), colour)
            for value, colour in zip(*own, strict=True)
        ]
        for origin, *own in zip(triangle.origins[-MOST_ORIGINS:], values, colours, strict=True)
    }
    columns = [str(age) for age in range(1, values.shape[1] + 1)]
    return HeatMap(f"Cumulative {basis}", f"In {unit.name}.{_cut(triangle.width)}", columns, rows)


def link_ratios(segment: SegmentPack, basis: AmountBasis) -> HeatMap | None:
    triangle = segment.triangles[basis]
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    ratios = end / np.where(start != 0, start, np.nan)
    if np.isnan(ratios).all():
        return None
    colours = _colours(_DIVERGING, 0.5 + standardised_ratios(ratios) / 5)
    method = segment.pattern_method(basis)
    used = used_ratios(segment, basis, method)
    rows = {
        origin: [
            Cell() if np.isnan(ratio) else Cell(_ratio(ratio), colour, not is_used)
            for ratio, colour, is_used in zip(*own, strict=True)
        ][:MOST_ORIGINS]
        for origin, *own in zip(triangle.origins[:-1], ratios, colours, used, strict=False)
    }
    rows = dict(list(rows.items())[-MOST_ORIGINS:])
    note = "From each development to the next. Orange is high for its column, and blue low."
    if (~used & ~np.isnan(ratios)).any():
        note += " Those struck out are excluded."
    if method:
        steps = segment.rows("factors", method=method, basis=basis, is_tail=False)
        rows["Factor"] = [Cell(_ratio(step["factor"])) for step in steps[:MOST_ORIGINS]]
        note += f" The factors are those of {fit_name(method, basis)}."
    columns = [str(age) for age in range(1, min(triangle.width, MOST_ORIGINS + 1))]
    return HeatMap(f"Link ratios, {basis}", note + _cut(triangle.width), columns, rows)


def correlations(pack: Pack) -> HeatMap | None:
    """The lower half of the matrix, with the largest segments first. One pair needs none."""
    pairs = {
        frozenset((row["segment"], row["other_segment"])): row["estimated"]
        for row in pack.rows("segment_correlations")
    }
    if len(pairs) < 2:
        return None
    paired = frozenset().union(*pairs)
    names = [name for name in pack.segments if name in paired]
    values = np.array([[pairs.get(frozenset((a, b)), np.nan) for b in names] for a in names])
    colours = _colours(_DIVERGING, 0.5 + values / 2)
    rows = {
        f"{at + 1}. {name}": [
            Cell() if np.isnan(value) else Cell(number(value, 2), colour)
            for value, colour in zip(values[at, :at], colours[at], strict=False)
        ]
        for at, name in enumerate(names)
    }
    note = "The columns are the segments by their number. One pair is less sure than the mean."
    if len(names) < len(pack.segments):
        note += f" These are {len(names)} of the {len(pack.segments):,} segments."
    columns = [str(at) for at in range(1, len(names))]
    return HeatMap("Correlation by pair", note, columns, rows, label_characters=24)


def drift(segment: SegmentPack) -> HeatMap | None:
    """Past estimates of each origin's ultimate against today's."""
    basis = segment.selected["basis"]
    history = grouped(segment.rows("ultimate_history", basis=basis), "method")
    if not history:
        return None
    method = segment.selected["method"] if segment.selected["method"] in history else min(history)
    origins = list(grouped(history[method], "origin"))[-MOST_COLUMNS_WITH_FIGURES:]
    rows = {}
    for as_at, own in sorted(grouped(history[method], "as_at").items()):
        gaps = {
            row["origin"]: float(row["ultimate"] / row["hindsight"] - 1)
            for row in own
            if row["hindsight"] > 0
        }
        rows[str(as_at)] = [
            Cell(number(100 * gaps[origin], 1, True), to_hex(_DIVERGING(0.5 + gaps[origin] * 5)))
            if origin in gaps
            else Cell()
            for origin in origins
        ]
    note = (
        f"{fit_name(method, basis)}, refitted at each year-end: by how many per cent each origin's "
        "ultimate lay above today's selected one. Full colour is 10 %."
    )
    return HeatMap("Drift of the ultimates", note, origins, rows)


def cost_of_reserve(
    segment: SegmentPack, ages: Sequence[Age], uses: Sequence[Use]
) -> HeatMap | None:
    """Without room for its figures it would say no more than its chart."""
    if len(ages) > MOST_COLUMNS_WITH_FIGURES:
        return None
    unit = Unit.suiting([max(abs(age.paid) for age in ages)], segment.pack.currency)
    in_use = {use.mature_from for use in uses if use.tail == SHERMAN_BOOR and not use.remark}
    marked = to_hex(_DIVERGING(0.8))
    rows = {
        "Paid": [Cell(unit(age.paid)) for age in ages],
        "Released": [Cell(unit(age.released)) for age in ages],
        "r": [Cell(_cost(age.r)) for age in ages],
        "r onward": [
            Cell(_cost(age.r_from_here_on), marked if age.development in in_use else None)
            for age in ages
        ],
    }
    note = (
        f"From each development to the next, in {unit.name}. There is no r where case reserves "
        "do not fall, or recoveries exceed payments."
    )
    note += " The one in use is marked." if in_use else ""
    return HeatMap("r by age", note, [str(age.development) for age in ages], rows)


def _cost(r: float | None) -> str:
    return number(r, 2 if (r or 0) < 100 else 0)


def used_ratios(segment: SegmentPack, basis: AmountBasis, method: str | None) -> Mask:
    options = segment.settings.options.get(method or "")
    return chosen_ratios(
        SegmentData(segment.triangles["paid"], segment.triangles.get("incurred")),
        basis,
        options if isinstance(options, ChainLadderOptions) else ChainLadderOptions(),
    )


def _cut(width: int) -> str:
    if width <= MOST_COLUMNS_WITH_FIGURES:
        return ""
    only = f" Only the newest {MOST_ORIGINS} origins are shown." if width > MOST_ORIGINS else ""
    return f"{only} The workbook has the figures."


def _ratio(value: float | None) -> str:
    return number(value, 3 if abs(value or 0) < 10 else 1 if abs(value or 0) < 1000 else 0)


def standardised_ratios(ratios: Floats) -> Floats:
    """Distances from the column's median. The floor keeps rounding noise white."""
    ratios = np.where(np.isnan(ratios).all(axis=0), 1.0, ratios)
    gaps = ratios - np.nanmedian(ratios, axis=0)
    return np.asarray(gaps / np.maximum(1.25 * np.nanmean(np.abs(gaps), axis=0), 0.002))


def _colours(scale: LinearSegmentedColormap, positions: Floats) -> list[list[str]]:
    channels = scale(np.nan_to_num(positions), bytes=True)[..., :3]
    return [[f"#{bytes(cell).hex()}" for cell in row] for row in channels]
