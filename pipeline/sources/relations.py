"""The two relations that every source is brought to."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pipeline.core.errors import InputError

# An `order` is a number or a moment that only sorts rows.
Kind = Literal["id", "text", "date", "amount", "order"]

ONLY_SEGMENT = "all"
OPTIONAL_COLUMNS = {"recovered", "underwriting_date", "currency"}
# At four bytes a character, this still fits a PostgreSQL index.
LONGEST_TEXT = 500

_FIRST_DAY = "date '0001-01-01'"


def plain_name(name: str) -> str:
    """
    >>> plain_name(" Claim ID"), plain_name("claim-id"), plain_name("claimId")
    ('claimid', 'claimid', 'claimid')
    """
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFC", name)).casefold()


def position_of(name: str, header: Sequence[str], where: str) -> int | None:
    """Case, spaces and underscores count only where they tell two columns apart."""
    alike = [at for at, each in enumerate(header) if plain_name(each) == plain_name(name)]
    same = [at for at in alike if header[at] == name]
    if len(alike) > 1 and len(same) != 1:
        raise InputError(f"{where} has more than one column {name}.")
    return next(iter(same or alike), None)


def lacking(names: Sequence[str], header: Sequence[str], where: str, advice: str) -> InputError:
    shown = ", ".join(header[:60])
    return InputError(
        f"{where} has no column {', '.join(names)}. Its columns are: {shown}. {advice}"
    )


@dataclass(frozen=True)
class Relation:
    """``dated_by`` gives a row its month. Rows are compared and copied by ``bucket``.

    A bucket is a day, or −1 for none. Claims go by the day they closed, and the open ones by the
    negative of their report day, so that closing a claim disturbs no bucket of settled ones.
    """

    name: str
    columns: dict[str, Kind]
    dated_by: str
    bucket: str

    @property
    def row_hash(self) -> str:
        """Each value seeds the next one's hash, so values that swap rows change the sum."""
        chain = "0"
        for name, kind in self.columns.items():
            if kind == "date":
                chain = f"hashint4extended(coalesce({name} - {_FIRST_DAY}, -1), {chain})"
            else:
                # Amounts too: PostgreSQL's hash of a number leaves out its sign.
                chain = f"hashtextextended(coalesce({name}::text, '') collate \"C\", {chain})"
        return chain

    @property
    def typed_columns(self) -> str:
        types = {"date": "date", "amount": "numeric"}
        return ", ".join(
            f"{name}::{types.get(kind, 'text')}" for name, kind in self.columns.items()
        )

    def locate(self, header: Sequence[str], where: str) -> dict[str, int]:
        found = {name: position_of(name, header, where) for name in self.columns}
        if missing := [n for n, at in found.items() if at is None and n not in OPTIONAL_COLUMNS]:
            raise lacking(missing, header, where, "`reserving init` maps other names and layouts.")
        return {name: at for name, at in found.items() if at is not None}


CLAIMS = Relation(
    "claims",
    {
        "claim_id": "id",
        "segment": "text",
        "accident_date": "date",
        "report_date": "date",
        "closed_date": "date",
        "underwriting_date": "date",
    },
    dated_by="coalesce(report_date, accident_date)",
    bucket=f"coalesce(closed_date - {_FIRST_DAY}, "
    f"{_FIRST_DAY} - coalesce(report_date, accident_date) - 2, -1)",
)
MOVEMENTS = Relation(
    "movements",
    {
        "movement_id": "id",
        "claim_id": "id",
        "booking_date": "date",
        "paid": "amount",
        "reserve_change": "amount",
        "recovered": "amount",
        "currency": "text",
    },
    dated_by="booking_date",
    bucket=f"coalesce(booking_date - {_FIRST_DAY}, -1)",
)
RELATIONS = (CLAIMS, MOVEMENTS)
# The ledger keeps the currency with each movement, but a file may state it once for the claim.
LOADED_CLAIMS = replace(CLAIMS, columns=CLAIMS.columns | {"currency": "text"})
