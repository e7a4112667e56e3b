"""The commands. Each imports what it needs when it runs, so that the others start quickly."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pipeline.cli.process import run_command

app = typer.Typer(
    help="Quarterly claims reserving: from claim movements to reserve and run-off tables.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class BasisName(StrEnum):
    paid = "paid"
    incurred = "incurred"


@app.command()
def demo() -> None:
    """Load the demo portfolio and close it."""
    from pipeline.cli.closing import close_demo

    close_demo()


@app.command()
def load(
    claims: Annotated[Path, Option(metavar="FILE", help="CSV file of claims.")],
    movements: Annotated[Path, Option(metavar="FILE", help="CSV file of movements.")],
) -> None:
    """Make these files the source, replacing what was loaded before."""
    from pipeline.cli.closing import load_source

    load_source(claims, movements)


@app.command()
def close(
    valuation_date: Annotated[str, Argument(help="2006Q4, 2006-12, 2006 or 2006-12-31.")],
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings, in TOML.")] = None,
    reason: Annotated[str, Option(help="Why this run is made; stored with it.")] = "",
) -> None:
    """Run a closing."""
    from pipeline.cli.closing import close_period

    close_period(valuation_date, config, reason)


@app.command()
def show(
    view: Annotated[
        str,
        Argument(
            help="runs, segments, reserve_totals, reserves, run_off, triangles, factors, "
            "parameters, findings, warnings, reconciliation or quality."
        ),
    ],
    run: Annotated[int | None, Option(metavar="ID", help="Default: the latest run.")] = None,
    output_format: Annotated[Format, Option("--format")] = Format.table,
) -> None:
    """Print a view of the warehouse."""
    from pipeline.cli.show import show_view

    show_view(view, run, output_format.value)


@app.command()
def fit(
    file: Annotated[Path, Argument(help="A cumulative triangle, wide or long.")],
    method: Annotated[str, Option(metavar="NAME", help="mack or munich.")],
    incurred: Annotated[Path | None, Option(metavar="FILE", help="Incurred triangle.")] = None,
    premium: Annotated[Path | None, Option(metavar="FILE", help="Premium by origin.")] = None,
    basis: Annotated[BasisName | None, Option(help="Default: paid, if there is any.")] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A method's option, such as tail=1.02."),
    ] = None,
    quantiles: Annotated[
        str, Option(metavar="P,P", help="Quantiles of the total reserve, such as 0.75,0.995.")
    ] = "",
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Fit triangle files, with no database and no tail unless set."""
    from pipeline.cli.fit import FitRequest, fit_files

    wanted = basis.value if basis else None
    request = FitRequest.parse(method, wanted, assignments or [], quantiles)
    fit_files(request, file, incurred, premium, as_json)


@app.command()
def warehouse() -> None:
    """Keep the embedded warehouse running for SQL tools, until Ctrl-C."""
    from pipeline.cli.serve import serve_warehouse

    serve_warehouse()


def main() -> None:
    run_command(app)
