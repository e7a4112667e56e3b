"""The arguments, options and choices that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class BasisName(StrEnum):
    paid = "paid"
    incurred = "incurred"


class Component(StrEnum):
    rbns = "rbns"
    ibnr = "ibnr"
    total = "total"


class LognormalOf(StrEnum):
    reserve = "reserve"
    total = "total"


IncurredFile = Annotated[Path | None, Option(metavar="FILE", help="Incurred triangle.")]
CountsFile = Annotated[Path | None, Option(metavar="FILE", help="Triangle of claim counts.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A method's option, such as tail=1.02."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Incremental = Annotated[
    bool | None,
    Option("--incremental/--cumulative", help="What the amounts are. Default: cumulative."),
]
OutputFolder = Annotated[
    Path | None, Option(metavar="FOLDER", help="Default: reports in RESERVING_HOME.")
]
PremiumFile = Annotated[Path | None, Option(metavar="FILE", help="Premium by origin.")]
ExposureFile = Annotated[Path | None, Option(metavar="FILE", help="Exposure by origin.")]
IndexFile = Annotated[Path | None, Option(metavar="FILE", help="Price index by period.")]
ConfigFile = Annotated[Path | None, Option(metavar="FILE", help="Settings, in TOML.")]
Reading = Annotated[
    list[str] | None,
    Option(
        "--read",
        metavar="KEY=VALUE",
        help="What a file leaves open: encoding, delimiter, decimal, dates, time_zone, sheet "
        "or header_row.",
    ),
]
LatestRun = Annotated[int | None, Argument(metavar="[RUN]", help="Default: the latest run.")]
RunOrLatest = Annotated[int | None, Option(metavar="ID", help="Default: the latest run.")]
OutputFormat = Annotated[Format, Option("--format")]
RunId = Annotated[int, Argument(metavar="RUN", help="The run's id.")]
Reason = Annotated[str, Option(help="Why; stored with your name and the time.")]
