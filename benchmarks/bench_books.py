"""A simulated claims database and warehouses beside it, and timed commands against them."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import URL

from pipeline.core.postgres import engine_for

RESERVING = Path(sys.executable).parent / "reserving"
PREVIOUS_QUARTER, QUARTER = "2024-09-30", "2024-12-31"
CORRECTIONS = 20

_SETTINGS = '[source]\nclaims = "select * from claims"\nmovements = "select * from movements"\n'
_TABLES = """
create table claims (
    claim_id text, segment text, accident_date date, report_date date, closed_date date
);
create table movements (
    movement_id text, claim_id text, booking_date date,
    paid numeric(18, 2), reserve_change numeric(18, 2)
)
"""


@dataclass(frozen=True)
class Timing:
    """``megabytes`` is the peak of the command's largest process."""

    seconds: float
    megabytes: float
    output: str = ""
    progress: str = ""


def timed(*command: object, **variables: str) -> Timing:
    inherited = {
        name: text for name, text in os.environ.items() if not name.startswith("RESERVING")
    }
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command], env=inherited | variables, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Timing(seconds, usage.ru_maxrss * unit / 1e6, output.read(), errors.read())


class BenchBooks:
    """The source starts as it stood at the previous quarter's end."""

    def __init__(self, server: URL, folder: Path, movements: int, segments: int) -> None:
        self._server, self._folder = server, folder
        self._source = self.new_database("source")
        sizes = ("--movements", movements, "--segments", segments, "--until", QUARTER)
        timed(RESERVING, "simulate", "--output", folder, *sizes)
        self.sql(self._source, _TABLES)
        self._load("<=")
        self.sql(
            self._source,
            "create table closings as select claim_id, closed_date from claims "
            f"where closed_date > '{PREVIOUS_QUARTER}'; "
            f"update claims set closed_date = null where closed_date > '{PREVIOUS_QUARTER}'",
        )
        self.settle(self._source)

    def book_the_quarter(self) -> None:
        """New claims and movements, claims that close, and a few corrections all over the past."""
        self._load(">")
        self.sql(
            self._source,
            "update claims set closed_date = closings.closed_date from closings "
            "where claims.claim_id = closings.claim_id; "
            "update movements set paid = paid + 1 where movement_id in (select movement_id "
            f"from movements order by hashtext(movement_id) limit {CORRECTIONS})",
        )
        self.settle(self._source)

    def close(self, warehouse: URL, day: str, more_settings: str = "") -> Timing:
        settings = self._folder / "settings.toml"
        settings.write_text(_SETTINGS + more_settings)
        timing = self.run(RESERVING, "close", day, "--config", settings, warehouse=warehouse)
        self.settle(warehouse)
        return timing

    def run(self, *command: object, warehouse: URL | None = None) -> Timing:
        urls = {"RESERVING_SOURCE_URL": self._source, "RESERVING_WAREHOUSE_URL": warehouse}
        return timed(*command, **{k: v.render_as_string(False) for k, v in urls.items() if v})

    def new_database(self, name: str) -> URL:
        self.sql(self._server, f"create database {name}")
        return self._server.set(database=name)

    def megabytes_in(self, database: URL) -> float:
        return float(self.sql(database, "select pg_database_size(current_database())")) / 1e6

    def settle(self, database: URL) -> None:
        """What the server would have done by itself long before the next closing."""
        self.sql(database, "vacuum analyze")
        self.sql(database, "checkpoint")

    @staticmethod
    def sql(database: URL, statement: str) -> Any:
        with engine_for(database).connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT")
            result = connection.exec_driver_sql(statement)
            return result.scalar() if result.returns_rows else None

    def _load(self, comparison: str) -> None:
        with engine_for(self._source).begin() as connection:
            for table, day in (("claims", "report_date"), ("movements", "booking_date")):
                with (self._folder / f"{table}.csv").open() as rows:
                    connection.connection.cursor().copy_expert(
                        f"copy {table} from stdin (format csv, header) "
                        f"where {day} {comparison} '{PREVIOUS_QUARTER}'",
                        rows,
                    )
