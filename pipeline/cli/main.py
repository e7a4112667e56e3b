"""The commands. Each imports what it needs when it runs, so that the others start quickly."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option
from typer.main import get_command

from pipeline.cli.listing_views import ListingViews
from pipeline.cli.options import (
    AsJson,
    Assignments,
    BasisName,
    Component,
    ConfigFile,
    CountsFile,
    ExposureFile,
    Format,
    Incremental,
    IncurredFile,
    IndexFile,
    LatestRun,
    LognormalOf,
    OutputFolder,
    OutputFormat,
    PremiumFile,
    Reading,
    Reason,
    RunId,
    RunOrLatest,
)
from pipeline.cli.process import run_command
from pipeline.core.errors import InputError
from pipeline.settings.acceptance import ACCEPTABLE

app = typer.Typer(
    help="Quarterly claims reserving: from claim movements to reserve and run-off tables.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _given(**files: Path | None) -> dict[str, Path]:
    return {name: path for name, path in files.items() if path}


def _series(premium: Path | None, exposure: Path | None, index: Path | None) -> dict[str, Path]:
    return _given(premium=premium, exposure=exposure, price_index=index)


def _reading(reading: list[str] | None, incremental: bool | None) -> list[str]:
    amounts = {True: ["amounts=incremental"], False: ["amounts=cumulative"], None: []}[incremental]
    return [*(reading or []), *amounts]


@app.command()
def demo(
    every_method: Annotated[
        bool, Option("--every-method", help="Fit every method that suits the data.")
    ] = False,
) -> None:
    """Load the demo portfolio and close it."""
    from pipeline.cli.commands.closing import close_demo

    close_demo(every_method)


@app.command()
def init(
    sources: Annotated[
        list[str],
        Argument(metavar="FILE...", help="A file or a table; two if the claims are kept apart."),
    ],
    output: Annotated[Path, Option(metavar="FILE", help="Where to write.")] = Path(
        "reserving.toml"
    ),
    reading: Reading = None,
) -> None:
    """Look at your data and draft the settings that read it."""
    from pipeline.cli.commands.init import draft_settings

    draft_settings(sources, output, reading or [])


@app.command()
def load(
    claims: Annotated[Path, Option(metavar="FILE", help="Claims: CSV, Excel or Parquet.")],
    movements: Annotated[Path, Option(metavar="FILE", help="Their movements.")],
    premium: PremiumFile = None,
    exposure: ExposureFile = None,
    price_index: IndexFile = None,
    config: ConfigFile = None,
    reading: Reading = None,
) -> None:
    """Make these files the source, replacing what was loaded before."""
    from pipeline.cli.commands.closing import load_source

    series = _series(premium, exposure, price_index)
    load_source(claims, movements, series, config, reading or [])


@app.command()
def simulate(
    output: Annotated[Path, Option(metavar="FOLDER", help="Where to write.")] = Path("simulated"),
    movements: Annotated[int, Option(min=1, metavar="N", help="About how many.")] = 100_000,
    segments: Annotated[int, Option(min=1, max=5000, metavar="N")] = 3,
    years: Annotated[int, Option(min=1, max=100, metavar="N", help="Of accidents.")] = 7,
    until: Annotated[str, Option(metavar="DATE", help="The last day that is known.")] = "2024Q4",
    seed: Annotated[int, Option(min=0, metavar="N")] = 0,
) -> None:
    """Write a synthetic ledger, and apart from it its true future."""
    from pipeline.cli.commands.simulate import simulate_ledger

    simulate_ledger(output, movements, segments, years, until, seed)


@app.command()
def close(
    valuation_date: Annotated[str, Argument(help="2006Q4, 2006H2, 2006-12, 2006 or 2006-12-31.")],
    config: ConfigFile = None,
    reason: Annotated[str, Option(help="Why this run is made; stored with it.")] = "",
    segments: Annotated[
        list[str] | None,
        Option("--segment", metavar="NAME", help="Fit only these; carry the others over."),
    ] = None,
    reuse_run: Annotated[
        int | None, Option(metavar="ID", help="Use this run's extraction, not the source.")
    ] = None,
    accept: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help=f"{', '.join(ACCEPTABLE)}: close in spite of it. Needs --reason."
        ),
    ] = None,
) -> None:
    """Run a closing."""
    from pipeline.cli.commands.closing import close_period

    close_period(valuation_date, config, reason, segments or [], reuse_run, accept=accept or [])


@app.command(cls=ListingViews)
def show(
    view: Annotated[str, Argument(help="One of the views below.")],
    run: RunOrLatest = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Print a view of the warehouse."""
    from pipeline.cli.commands.show import show_view

    show_view(view, run, output_format.value)


@app.command()
def fit(
    file: Annotated[Path, Argument(help="A triangle, wide or long: CSV, Excel or Parquet.")],
    method: Annotated[
        str, Option(metavar="NAME", help="recommended, mack, munich, bornhuetter_ferguson, odp, …")
    ],
    incurred: IncurredFile = None,
    premium: PremiumFile = None,
    exposure: ExposureFile = None,
    price_index: IndexFile = None,
    counts: CountsFile = None,
    basis: Annotated[BasisName | None, Option(help="Default: paid, if there is any.")] = None,
    assignments: Assignments = None,
    quantiles: Annotated[
        str, Option(metavar="P,P", help="Quantiles of the total reserve, such as 0.75,0.995.")
    ] = "",
    as_json: AsJson = False,
    incremental: Incremental = None,
    reading: Reading = None,
    closed: Annotated[
        Path | None, Option(metavar="FILE", help="Triangle of closed claims, beside --counts.")
    ] = None,
    nil: Annotated[
        Path | None, Option(metavar="FILE", help="Triangle of those closed with nothing paid.")
    ] = None,
) -> None:
    """Fit triangle files, with no database. Only `recommended` has a tail unless one is set."""
    from pipeline.cli.commands.fit import FitRequest, fit_files

    wanted = basis.value if basis else None
    request = FitRequest.parse(method, wanted, assignments or [], quantiles)
    more = _given(incurred=incurred, **_series(premium, exposure, price_index), counts=counts)
    more |= _given(closed=closed, nil=nil)
    fit_files(request, file, more, as_json, _reading(reading, incremental))


@app.command()
def backtest(
    file: Annotated[
        Path | None, Argument(help="A triangle, as for `fit`. Default: a run in the warehouse.")
    ] = None,
    run: RunOrLatest = None,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="NAME,NAME",
            help="Default: the run's, or mack; and calibrated. "
            "`booked` is the selection as it is booked, tail included.",
        ),
    ] = None,
    cuts: Annotated[
        list[str] | None,
        Option("--at", metavar="PERIOD,PERIOD", help="Where to cut. Default: whole years back."),
    ] = None,
    basis: Annotated[BasisName | None, Option(help="Default: both.")] = None,
    segments: Annotated[
        list[str] | None, Option("--segment", metavar="NAME", help="Default: all.")
    ] = None,
    assignments: Assignments = None,
    lognormal: Annotated[
        LognormalOf, Option(help="What is log-normal in a method without draws.")
    ] = LognormalOf.reserve,
    floor: Annotated[
        float | None, Option(metavar="AMOUNT", help="Raise lower cells to this.")
    ] = None,
    output: OutputFolder = None,
    as_json: AsJson = False,
    incurred: IncurredFile = None,
    premium: PremiumFile = None,
    exposure: ExposureFile = None,
    price_index: IndexFile = None,
    counts: CountsFile = None,
    incremental: Incremental = None,
    reading: Reading = None,
) -> None:
    """Fit methods at past dates, and score them on what followed."""
    from pipeline.cli.commands.backtest import (
        Output,
        backtest_files,
        backtest_warehouse,
        parse_plan,
    )

    wanted = basis.value if basis else None
    plan = parse_plan(methods or [], wanted, cuts or [], assignments or [], lognormal.value, floor)
    more = _given(incurred=incurred, **_series(premium, exposure, price_index), counts=counts)
    reading = _reading(reading, incremental)
    if file and run is None:
        backtest_files(plan, file, more, reading, segments or [], Output(output, as_json))
    elif file or more or reading:
        raise InputError("Backtest either a triangle file, with the options for files, or a run.")
    else:
        backtest_warehouse(plan, run, segments or [], Output(output, as_json))


@app.command()
def explain(
    run: LatestRun = None,
    against: Annotated[
        int | None, Option(metavar="RUN", help="Default: the closing before it.")
    ] = None,
    segment: Annotated[str | None, Option(metavar="NAME", help="Only this segment.")] = None,
    origin: Annotated[
        str | None, Option(metavar="PERIOD", help="List the claims that moved this origin.")
    ] = None,
    development: Annotated[
        int | None, Option(min=1, metavar="N", help="With --origin: the claims in this cell.")
    ] = None,
    increment: Annotated[
        bool, Option("--increment", help="Only what that development added.")
    ] = False,
    component: Annotated[
        Component | None, Option(help="List the claims behind this run-off result.")
    ] = None,
    claim: Annotated[str | None, Option(metavar="ID", help="List this claim's movements.")] = None,
    movements: Annotated[bool, Option("--movements", help="List movements, not claims.")] = False,
    limit: Annotated[
        int | None, Option(min=1, metavar="N", help="Default: 20 in a table, else all.")
    ] = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Say why the reserve moved, down to the claims."""
    from pipeline.cli.commands.explain import explain_run
    from pipeline.closing.explain.trace import Trace

    part = component.value if component else None
    wanted = Trace(segment, origin, development, increment, part, claim, movements, limit)
    explain_run(run, against, wanted, output_format.value)


@app.command()
def report(
    run: LatestRun = None,
    output: OutputFolder = None,
    segments: Annotated[
        list[str] | None,
        Option("--segment", metavar="NAME", help="Show these in detail. Default: the 25 largest."),
    ] = None,
) -> None:
    """Write a run's HTML report and Excel workbook, or a blocked run's findings."""
    from pipeline.cli.commands.report import report_on

    report_on(run, output, segments or [])


@app.command()
def review(
    run: LatestRun = None,
    port: Annotated[
        int, Option(min=0, max=65535, show_default=False, help="Default: any that is free.")
    ] = 0,
) -> None:
    """Judge a run, see each effect at once, and sign it, in the browser. Until Ctrl-C."""
    from pipeline.cli.commands.serve import serve_workbench

    serve_workbench(run, port)


@app.command()
def approve(
    run: RunId,
    reason: Reason,
    accept_doubts: Annotated[
        bool, Option("--accept-doubts", help="Approve it in spite of its doubts.")
    ] = False,
    confirm: Annotated[
        bool,
        Option("--confirm", help="Even if a newer run is booked, or segments that this one lacks."),
    ] = False,
) -> None:
    """Approve a draft, which puts it into the booked views."""
    from pipeline.cli.commands.review import decide_on

    decide_on(run, "approved", reason, accept_doubts, confirm)


@app.command()
def reject(run: RunId, reason: Reason) -> None:
    """Reject a draft. It is kept, and can never be booked."""
    from pipeline.cli.commands.review import decide_on

    decide_on(run, "rejected", reason)


@app.command()
def reproduce(run: RunId) -> None:
    """Recompute a run from its stored extraction and settings, and compare."""
    from pipeline.cli.commands.review import reproduce_run

    reproduce_run(run)


@app.command()
def airflow(
    config: ConfigFile = None,
    port: Annotated[int, Option(min=1, max=65535, help="The web address's port.")] = 8080,
    users: Annotated[
        list[str] | None,
        Option("--user", metavar="NAME", help="Who may log in. Default: your own name."),
    ] = None,
) -> None:
    """Run Airflow on this machine, until Ctrl-C."""
    from pipeline.cli.commands.serve import serve_airflow

    serve_airflow(config, port, users or [])


@app.command()
def warehouse() -> None:
    """Keep the embedded warehouse running for SQL tools, until Ctrl-C."""
    from pipeline.cli.commands.serve import serve_warehouse

    serve_warehouse()


def main() -> None:
    # Calling the app itself would put its exception hook in place of ours.
    run_command(get_command(app))
