"""The methods' ultimates by origin, side by side, with the weights, priors and adjustments."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Estimate, FitKey
from pipeline.methods.premium.priors import priors_of
from pipeline.methods.registry import METHODS
from pipeline.report.charts.canvas import (
    BLUE,
    INK,
    MUTED,
    NAVY,
    ORANGE,
    chart,
    label_periods,
    new_axes,
)
from pipeline.report.pack import Row, Rows
from pipeline.report.wording import fit_name, title_of
from pipeline.selection.reserve import Reserved
from pipeline.settings.segment import RECOMMENDED, Choice
from pipeline.workbench.entries import prior_of, weights_by_origin
from pipeline.workbench.tabs.state import Stage, State

MOST_FITS_DRAWN = 8


@dataclass(frozen=True)
class Methods:
    """``fits`` opens with the one that weights start from. ``rows`` are by origin."""

    fits: dict[FitKey, Estimate]
    rows: Rows
    total: Row
    has_premium: bool
    prior: float | dict[str, float] | None
    refusals: dict[str, str]
    choices: dict[str, str]
    chosen: str
    others: dict[str, str]
    charts: list[str | None] | None


def methods_of(state: State) -> Methods | None:
    if (reserved := state.reserved) is None:
        return None
    desk, choice, base = state.desk, state.settings.choice, state.figures.base
    weights = weights_by_origin(state.settings, desk.origins, base)
    fits, premium = _fits_to_show(reserved, base), _premium(state)
    prior, selected = prior_of(state.settings), state.figures.selected.ultimate
    priors = priors_of(prior, desk.origins)
    rows = [
        {
            "origin": origin,
            "latest": desk.stored.incurred[row],
            "premium": premium[row] if premium[row] > 0 else None,
            "ultimates": {key: fit.ultimate[row] for key, fit in fits.items()},
            "weights": weights[row],
            "prior": priors.get(origin),
            "adjustment": sum(each.amount for each in choice.adjustments if each.origin == origin),
            "ultimate": selected[row],
            "reserve": selected[row] + float(state.figures.floors[row] - desk.stored.paid[row]),
        }
        for row, origin in enumerate(desk.origins)
    ]
    is_priced = (premium > 0) | (selected == 0)
    total = {
        "premium": np.nansum(premium) if is_priced.all() else None,
        "ultimates": {key: fit.ultimate.sum() for key, fit in fits.items()},
        "paid": float(sum(desk.stored.paid)),
    } | {name: sum(row[name] for row in rows) for name in ("latest", "adjustment", "ultimate")}
    charts = None
    if state.stage >= Stage.EFFECTS:
        charts = desk.once(
            "method charts",
            state.revision,
            lambda: [_by_origin(state, fits, premium, own) for own in (False, True)],
        )
    chosen = "_on_".join(filter(None, (choice.selected_method, choice.selected_basis)))
    choices = _choices(reserved)
    return Methods(
        fits,
        rows,
        total,
        bool((premium > 0).any()),
        prior,
        {fit_name(*key): cause for key, cause in reserved.fits.closing.refusals.items()},
        choices if not chosen or chosen in choices else {chosen: title_of(chosen)} | choices,
        chosen,
        {
            name: title_of(name)
            for name, method in METHODS.items()
            if name not in choice.methods and not method.counts_claims
        },
        charts,
    )


def _fits_to_show(reserved: Reserved, base: FitKey) -> dict[FitKey, Estimate]:
    """`recommended` mostly has one ultimate for both bases, and then stands once."""
    fits = {
        key: fit
        for key, fit in reserved.fits.closing.estimates.items()
        if key[0] in METHODS and key[1] != "counts"
    }
    paid, incurred = fits.get((RECOMMENDED, "paid")), fits.get((RECOMMENDED, "incurred"))
    is_twin = paid and incurred and np.array_equal(paid.ultimate, incurred.ultimate)
    if is_twin and (RECOMMENDED, "paid") not in reserved.fits.relied_on:
        del fits[RECOMMENDED, "paid"]
    # What someone has asked for comes before the usual two, and so stays on a small screen.
    usual = Choice().methods
    return {base: fits[base]} | dict(sorted(fits.items(), key=lambda each: each[0][0] in usual))


def _choices(reserved: Reserved) -> dict[str, str]:
    choices = {}
    for method, basis in reserved.fits.closing.estimates:
        if method == RECOMMENDED:
            choices[method] = title_of(method)
        if method in METHODS and basis != "counts":
            alone = " alone" if method == RECOMMENDED else ""
            choices[f"{method}_on_{basis}"] = fit_name(method, basis) + alone
    return choices


def _premium(state: State) -> Floats:
    """That of an origin which is not over is for its elapsed part, as its ultimate is."""
    data = state.desk.stored.data
    given = data.series.get("premium", {})
    premium = np.array([given.get(origin, np.nan) for origin in state.desk.origins])
    premium[-1] *= data.elapsed_share
    return premium


@chart
def _by_origin(
    state: State, fits: dict[FitKey, Estimate], premium: Floats, against_selected: bool
) -> Figure:
    selected, unit = state.figures.selected.ultimate, state.origin_unit
    label, scale = f"Ultimate, {unit.name}", np.full(len(selected), float(unit.size))
    if against_selected:
        label = f"Less the selected, {unit.name}"
    elif (premium > 0).any():
        label, scale = "Loss ratio, %", np.where(premium > 0, premium, np.nan) / 100
    shift = selected if against_selected else 0.0
    figure, axes = new_axes((5.2, 3.6), label)
    axes.plot((selected - shift) / scale, color=INK, linewidth=2.2, label="Selected")
    looks = zip(cycle((BLUE, ORANGE, NAVY, MUTED)), "os^vDPX*", strict=False)
    for (key, fit), (colour, marker) in zip(
        list(fits.items())[:MOST_FITS_DRAWN], looks, strict=False
    ):
        style = "--" if key[1] == "paid" else "-"
        own = (fit.ultimate - shift) / scale
        axes.plot(own, style, color=colour, marker=marker, linewidth=0.8, label=fit_name(*key))
    label_periods(axes, state.desk.origins)
    figure.legend(loc="outside lower center", ncols=2, fontsize=8)
    return figure
