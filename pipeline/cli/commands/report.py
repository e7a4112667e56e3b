"""``reserving report``."""

import logging
from collections.abc import Sequence
from pathlib import Path

from pipeline.api.shared.choose_run import run_to_show
from pipeline.cli.output import write_file, writing
from pipeline.core.errors import InputError
from pipeline.report.pack import Pack, Row
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import home, open_warehouse
from pipeline.warehouse.views import read_view

log = logging.getLogger(__name__)


def report_on(run_id: int | None, folder: Path | None, segments: Sequence[str]) -> None:
    with open_warehouse() as warehouse:
        with warehouse.transaction() as transaction:
            (run,) = read_view(transaction, "runs", run_to_show(transaction, run_id)).rows
        if run["status"] == "blocked":
            print(*_write_blocked(warehouse, run, folder), sep="\n", flush=True)
            # A script that goes on to send the report must stop here.
            raise InputError(f"Run {run['run_id']} has no reserves. These files hold its findings.")
        print(*write_report(warehouse, run["run_id"], folder, segments), sep="\n")


def write_report(
    warehouse: Warehouse, run_id: int, folder: Path | None = None, segments: Sequence[str] = ()
) -> list[Path]:
    """The page and the workbook."""
    # matplotlib is slow to import, and a closing does not need it.
    from pipeline.report.excel.workbook import render_workbook
    from pipeline.report.pages.page import render_page

    with warehouse.transaction() as transaction:
        pack = Pack(transaction, run_id, segments)
        log.info("Writing the report of run %d.", run_id)
        contents = {"html": render_page(pack).encode(), "xlsx": render_workbook(pack)}
    paths = [_folder(folder) / f"{pack.name}.{kind}" for kind in contents]
    for path, content in zip(paths, contents.values(), strict=True):
        write_file(path, content)
    return paths


def _write_blocked(warehouse: Warehouse, run: Row, folder: Path | None) -> list[Path]:
    """The page of the offending rows, and the file of all findings."""
    from pipeline.report.pages.offending_rows import write_findings
    from pipeline.report.pages.unpublished import blocked_name, render_standing, standing_of

    page, findings = (_folder(folder) / f"{blocked_name(run)}.{kind}" for kind in ("html", "csv"))
    with warehouse.transaction() as transaction:
        standing = standing_of(transaction, run)
        with writing(findings) as file:
            write_findings(transaction, run, file)
    write_file(page, render_standing(standing, findings.name).encode())
    return [page, findings]


def _folder(given: Path | None) -> Path:
    return (given or home() / "reports").absolute()
