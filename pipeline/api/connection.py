"""``connect``: closings, views and a run's triangles."""

import atexit
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from pipeline.api.display import Block, Grid, Heading, Listing, Shown, amount
from pipeline.api.inputs.cells import cell_of
from pipeline.api.inputs.reading import Held, Segment
from pipeline.api.shared.choose_run import published_run
from pipeline.api.shared.views import view_of
from pipeline.api.triangles import Triangle, require_one_segment
from pipeline.api.wording import in_python, speaks_python
from pipeline.core.errors import InputError
from pipeline.core.periods import parse_valuation_date
from pipeline.core.postgres import describe
from pipeline.core.validation import unknown_name, validated
from pipeline.report.provenance import ABOUT_THE_DEMO
from pipeline.report.text import decimals_for
from pipeline.runs import record
from pipeline.runs.inputs.load import load_files
from pipeline.samples.demo.portfolio import SETTINGS
from pipeline.settings.closing import RANGE, Settings, parse_settings, read_settings
from pipeline.settings.source import ReadOptions
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.columns import TRIANGLES
from pipeline.sources.triangles.warnings import Axes
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.embedded import embedded_server
from pipeline.warehouse.location import open_warehouse
from pipeline.warehouse.segment_data import SegmentReader
from pipeline.warehouse.views import VIEWS, Table, read_view, require_view

File = str | PathLike[str]


class Connection:
    """An open warehouse. ``close`` runs a closing; ``disconnect``, or ``with``, ends it."""

    def __init__(self, warehouse: Warehouse, resources: ExitStack) -> None:
        self._warehouse: Warehouse | None = warehouse
        self._resources, self._process = resources, os.getpid()
        atexit.register(self.disconnect)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def __repr__(self) -> str:
        where = f"to {describe(self._warehouse.url)}" if self._warehouse else "that has ended"
        return f"<Connection {where}>"

    def disconnect(self) -> None:
        """The embedded server stops, unless someone else uses it. Python's exit does this too."""
        atexit.unregister(self.disconnect)
        self._warehouse = None
        # A forked process shares the lock that says who uses the server, and must leave it be.
        if os.getpid() == self._process:
            self._resources.close()

    @property
    def views(self) -> list[str]:
        return list(VIEWS)

    @speaks_python
    def view(
        self, name: str, run: "int | Run | Literal['all'] | None" = None, *, exact: bool = False
    ) -> pd.DataFrame:
        """A view's rows for one run, by default the latest, as ``reserving show`` gives them.

        Amounts are floats, or with ``exact`` the warehouse's decimals.
        """
        require_view(name)
        if run != "all":
            return _as_frame(view_of(self._open(), name, _id_of(run)), exact)
        with self._open().transaction() as transaction:
            return _as_frame(read_view(transaction, name), exact)

    @speaks_python
    def run(self, run_id: int | None = None) -> "Run":
        """A published run; by default the latest."""
        with self._open().transaction() as transaction:
            return Run(self, published_run(transaction, _id_of(run_id)))

    @speaks_python
    def load(
        self,
        claims: File,
        movements: File,
        *,
        premium: File | None = None,
        exposure: File | None = None,
        price_index: File | None = None,
        **reading: Any,
    ) -> tuple[int, int]:
        """Make these files the source, replacing what was loaded. Gives the two counts of rows."""
        given = {"premium": premium, "exposure": exposure, "price_index": price_index}
        series = {name: _path(own) for name, own in given.items() if own is not None}
        options = validated(ReadOptions, reading)
        return load_files(self._open(), _path(claims), _path(movements), series, options)

    @speaks_python
    def close(
        self,
        valuation_date: str | int | date | pd.Period | None = None,
        config: File | Mapping[str, Any] | Settings | None = None,
        *,
        reason: str = "",
        segments: Sequence[str] = (),
        reuse_run: "int | Run | None" = None,
        accept: Sequence[str] = (),
    ) -> "Run":
        """Run a closing, as ``reserving close`` does. This does not disconnect.

        ``config`` is the settings: a TOML file, or a dict with the same keys.
        """
        from pipeline.api.shared.closings import run_closing

        if valuation_date is None:
            raise InputError(
                'close() runs a closing, and needs its date, as in close("2024Q4"). '
                "To end the connection, call disconnect()."
            )
        settings = _settings(config)
        day = valuation_date.end_time if isinstance(valuation_date, pd.Period) else valuation_date
        calendar = settings.calendar(parse_valuation_date(cell_of(day), settings.year_starts))
        run_id = run_closing(
            self._open(),
            calendar.valuation_date,
            settings,
            reason=reason,
            segments=_listed(segments),
            reuse_run=_id_of(reuse_run),
            accept=_listed(accept),
        )
        return Run(self, run_id)

    @speaks_python
    def demo(self) -> "Run":
        """Load the demo portfolio beside your own data, and close it."""
        from pipeline.api.shared.closings import run_demo

        return Run(self, run_demo(self._open(), read_settings(SETTINGS)))

    def _open(self) -> Warehouse:
        if self._warehouse is None:
            raise InputError("This connection has ended. Call connect() again.")
        return self._warehouse


class Run(Shown):
    """A published closing. It reads from its connection whenever it is asked."""

    def __init__(self, connection: Connection, run_id: int) -> None:
        self.connection, self.run_id = connection, run_id

    def view(self, name: str, *, exact: bool = False) -> pd.DataFrame:
        return self.connection.view(name, self.run_id, exact=exact)

    @speaks_python
    def triangles(self, segment: str | None = None) -> Triangle:
        """All that the closing's methods saw, premium and a valuation inside the year included."""
        with self.connection._open().transaction() as transaction:
            runs = self._fitting_runs(transaction, segment)
            segments = {name: _segment(transaction, run, name) for name, run in runs.items()}
        calendar = next(iter(runs.values())).calendar
        options = TriangleOptions(year_starts=calendar.year_starts)
        return Triangle(Held(f"run {self.run_id}", segments, options=options))

    @speaks_python
    def options(self, method: str, segment: str | None = None) -> dict[str, Any]:
        """The options that the closing gave this method, ready for ``fit``."""
        with self.connection._open().transaction() as transaction:
            runs = self._fitting_runs(transaction, segment)
        name = require_one_segment(list(runs))
        settings = runs[name].settings.for_segment(name)
        if method not in settings.options:
            fitted = ", ".join(settings.options)
            raise InputError(f"Run {self.run_id} did not fit {method}. It fitted {fitted}.")
        return settings.options_of(method).model_dump()

    def _fitting_runs(self, transaction: Transaction, segment: str | None) -> dict[str, record.Run]:
        """A segment that was carried over has the data and the settings of an earlier run."""
        rows = read_view(transaction, "segments", self.run_id).rows
        owners = {row["segment"]: row["carried_from"] or self.run_id for row in rows}
        if segment is not None:
            if segment not in owners:
                raise InputError(unknown_name("segment", str(segment), owners))
            owners = {segment: owners[segment]}
        runs = {owner: record.read_run(transaction, owner) for owner in set(owners.values())}
        return {name: runs[owner] for name, owner in owners.items()}

    def _blocks(self) -> Iterator[Block]:
        if self.connection._warehouse is None:
            yield f"Run {self.run_id}, whose connection has ended."
            return
        with self.connection._open().transaction() as transaction:
            (run,), segments, doubts, ranges, portfolio, warnings = (
                read_view(transaction, name, self.run_id).rows
                for name in ("runs", "segments", "doubts", "ranges", "portfolio", "warnings")
            )
        decimals = decimals_for(row["booked_reserve"] for row in segments)
        quantiles = {(row["segment"], float(row["probability"])): row["reserve"] for row in ranges}

        def figures(row: Mapping[str, Any]) -> list[str]:
            ends = (quantiles.get((row.get("segment"), probability)) for probability in RANGE)
            return [amount(each, decimals) for each in (row["rbns"], row["booked_reserve"], *ends)]

        rows = [[row["segment"], row["method"], row["basis"], *figures(row)] for row in segments]
        rows += (["Total", "", "", *figures(row)] for row in portfolio)
        header = ["Segment", "Method", "Basis", "Case reserves", "Booked reserve", "5 %", "95 %"]
        state = run["approval"] or run["status"]
        yield Heading(f"Run {self.run_id}, {state}: valued {run['valuation_date']}")
        yield from [ABOUT_THE_DEMO] if run["is_demo"] else []
        said = (f"{row['segment'] or 'Portfolio'}: {row['message']}" for row in doubts)
        yield Listing("Reasons not to sign", list(map(in_python, said)), True)
        yield Grid(header, rows, labels=3, has_total=bool(portfolio))
        if warnings:
            yield f'It has {len(warnings):,} warning(s), which view("warnings") lists.'


@speaks_python
def connect(url: str | None = None, *, home: File | None = None) -> Connection:
    """Open the warehouse at ``url``, or the embedded one in the folder ``home``.

    With neither, it is the command line's: RESERVING_WAREHOUSE_URL, or else the embedded one in
    RESERVING_HOME.
    """
    if url is not None and home is not None:
        raise InputError("Give either a url, or the home of an embedded warehouse.")
    if url is not None and not (isinstance(url, str) and url):
        raise InputError("The url is a text such as postgresql://user@host/database.")
    with ExitStack() as stack:
        if home is not None:
            address = stack.enter_context(embedded_server(_path(home).absolute()))
            url = address.render_as_string(hide_password=False)
        warehouse = stack.enter_context(open_warehouse(url))
        return Connection(warehouse, stack.pop_all())


def _segment(transaction: Transaction, run: record.Run, name: str) -> Segment:
    calendar = run.calendar
    reader = SegmentReader(transaction, run.values, name, calendar)
    stored = reader.at(calendar)
    if stored is None:
        raise InputError(f"Run {run.run_id} has no triangles for {name}.")
    axes = {}
    for measure in TRIANGLES:
        if triangle := getattr(stored.data, measure):
            ages = (
                calendar.months * (at + 1) - calendar.months_left for at in range(triangle.width)
            )
            # Developments keep the views' numbers, unless those would hide a part of a year.
            columns = [f"age {age} in months" for age in ages] if calendar.months_left else []
            axes[measure] = Axes(triangle, columns, False)
    return Segment(stored.data, axes, tuple(reader.problems))


def _as_frame(table: Table, exact: bool) -> pd.DataFrame:
    columns = {}
    for name in table.columns:
        values = [row[name] for row in table.rows]
        kinds = {type(value) for value in values if value is not None}
        kind = {Decimal: object if exact else "float64", date: "datetime64[s]"}
        kind |= {int: "Int64", bool: "boolean"} if None in values else {}
        columns[name] = pd.Series(values, dtype=kind.get(kinds.pop()) if len(kinds) == 1 else None)
    return pd.DataFrame(columns)


def _settings(config: File | Mapping[str, Any] | Settings | None) -> Settings:
    if isinstance(config, Settings):
        return config
    if isinstance(config, Mapping):
        return parse_settings(config)
    return read_settings(None if config is None else _path(config))


def _path(given: File) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"This takes the path of a file, not {type(given).__name__}.")
    return Path(given).expanduser()


def _id_of(run: Any) -> int | None:
    if run is None or isinstance(run, Run):
        return None if run is None else run.run_id
    if not pd.api.types.is_integer(run):
        raise InputError(f"A run is given by its number, not by {run!r}.")
    return int(run)


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
