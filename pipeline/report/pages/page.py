"""The report as one HTML page. As a file it has no script and nothing to fetch."""

from pipeline.report import track_record, wording
from pipeline.report.attention import notices
from pipeline.report.movement import stored_movement
from pipeline.report.overview import overview, run_off_basis
from pipeline.report.pack import Pack, Rows
from pipeline.report.pages.templating import CONTENT_POLICY as CONTENT_POLICY
from pipeline.report.pages.templating import Watch, templates


def render_page(pack: Pack, workbook_address: str | None = None, watch: Watch | None = None) -> str:
    movement = stored_movement(pack)
    rows, portfolio = overview(pack, movement)
    unit = wording.Unit.suiting((row["booked_reserve"] for row in rows), pack.currency)
    return (
        templates()
        .get_template("page.html")
        .render(
            pack=pack,
            run=pack.run,
            movement=movement,
            rows=rows,
            has_split=any(row["pure_ibnr"] is not None for row in rows),
            portfolio=portfolio,
            unit=unit,
            notices=notices(pack, movement, rows, unit),
            run_off_basis=run_off_basis(pack),
            workbook_address=workbook_address,
            watch=watch,
            record=track_record.stored_track_record(pack),
        )
    )


def render_backtest_page(subject: str, scores: Rows, trials: Rows, notes: list[str]) -> str:
    template = templates().get_template("backtest.html")
    return template.render(subject=subject, scores=scores, trials=trials, notes=notes)
