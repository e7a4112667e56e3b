"""``reserving report``."""

import logging
from collections.abc import Sequence
from pathlib import Path

from pipeline.cli.choose_run import published_run
from pipeline.cli.output import write_file
from pipeline.report.pack import Pack
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import home, open_warehouse

log = logging.getLogger(__name__)


def report_on(run_id: int | None, folder: Path | None, segments: Sequence[str]) -> None:
    with open_warehouse() as warehouse:
        with warehouse.transaction() as transaction:
            run_id = published_run(transaction, run_id)
        print(*write_report(warehouse, run_id, folder, segments), sep="\n")


def write_report(
    warehouse: Warehouse, run_id: int, folder: Path | None = None, segments: Sequence[str] = ()
) -> list[Path]:
    """The page and the workbook."""
    # matplotlib is slow to import, and a closing does not need it.
    from pipeline.report.page import render_page
    from pipeline.report.workbook import render_workbook

    with warehouse.transaction() as transaction:
        pack = Pack(transaction, run_id, segments)
        log.info("Writing the report of run %d.", run_id)
        contents = {"html": render_page(pack).encode(), "xlsx": render_workbook(pack)}
    paths = [(folder or home() / "reports").absolute() / f"{pack.name}.{kind}" for kind in contents]
    for path, content in zip(paths, contents.values(), strict=True):
        write_file(path, content)
    return paths
