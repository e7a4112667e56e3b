"""The report as one HTML page, with no script and nothing to fetch."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report import (
    heat_maps,
    pattern_charts,
    provenance,
    reserve_charts,
    track_record,
    wording,
)
from pipeline.report.attention import notices
from pipeline.report.make_up import make_up_cells, make_up_header
from pipeline.report.movement import STEPS, bridge_totals, stored_movement
from pipeline.report.overview import overview, run_off_basis, run_off_opening
from pipeline.report.pack import Pack, Rows, grouped, matching, total
from pipeline.settings import RANGE

CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def render_page(pack: Pack, workbook_address: str | None = None) -> str:
    movement = stored_movement(pack)
    rows, portfolio = overview(pack, movement)
    unit = wording.Unit.suiting((row["booked_reserve"] for row in rows), pack.currency)
    return (
        _templates()
        .get_template("page.html")
        .render(
            pack=pack,
            run=pack.run,
            movement=movement,
            rows=rows,
            portfolio=portfolio,
            unit=unit,
            notices=notices(pack, movement, rows, unit),
            run_off_basis=run_off_basis(pack),
            workbook_address=workbook_address,
            record=track_record.stored_track_record(pack),
        )
    )


def render_backtest_page(subject: str, scores: Rows, trials: Rows, notes: list[str]) -> str:
    template = _templates().get_template("backtest.html")
    return template.render(subject=subject, scores=scores, trials=trials, notes=notes)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (bridge_totals, grouped, matching, total, make_up_cells, run_off_opening)
    names = (make_up_header, wording.Unit, wording.fit_name, wording.percentile_name)
    spellings = (wording.number, wording.percent, wording.share_of, wording.title_of)
    templates.globals |= {helper.__name__: helper for helper in (*helpers, *names, *spellings)}
    templates.globals.update(
        heat_maps=heat_maps,
        pattern_charts=pattern_charts,
        provenance=provenance,
        reserve_charts=reserve_charts,
        track_record=track_record,
        CONTENT_POLICY=CONTENT_POLICY,
        STEPS=STEPS,
        RANGE_NAME=f"{100 * RANGE[0]:g}\N{EN DASH}{100 * RANGE[1]:g}\N{NO-BREAK SPACE}%",
    )
    return templates
