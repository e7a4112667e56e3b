"""The two relations that every source is brought to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pipeline.errors import InputError

Kind = Literal["text", "date", "amount"]

OPTIONAL_COLUMNS = {"recovered"}


@dataclass(frozen=True)
class Relation:
    """Rows are compared month by month, by their ``dated_by`` column."""

    name: str
    columns: dict[str, Kind]
    dated_by: str

    def locate(self, header: Sequence[str], where: str) -> dict[str, int]:
        """The position of each of our columns in ``header``, whatever its case."""
        names = [name.strip().lower() for name in header]
        missing = [name for name in self.columns if name not in {*names, *OPTIONAL_COLUMNS}]
        if missing:
            raise InputError(
                f"{where} has no column {', '.join(missing)}. Its columns are: {', '.join(header)}."
            )
        for name in self.columns:
            if names.count(name) > 1:
                raise InputError(f"{where} has more than one column {name}.")
        return {name: names.index(name) for name in self.columns if name in names}


CLAIMS = Relation(
    "claims",
    {
        "claim_id": "text",
        "segment": "text",
        "accident_date": "date",
        "report_date": "date",
        "closed_date": "date",
    },
    dated_by="report_date",
)
MOVEMENTS = Relation(
    "movements",
    {
        "movement_id": "text",
        "claim_id": "text",
        "booking_date": "date",
        "paid": "amount",
        "reserve_change": "amount",
        "recovered": "amount",
    },
    dated_by="booking_date",
)
RELATIONS = (CLAIMS, MOVEMENTS)
