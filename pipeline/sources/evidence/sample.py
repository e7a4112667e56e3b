"""Whole claims from a source, with their amounts as written and the columns beside them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from pipeline.settings.source import AmountRole, SourceSettings
from pipeline.sources.evidence.model import Line
from pipeline.sources.words import PART, REMARK, bare

HALF_CENT = 0.005
MOST_EXAMPLES, MOST_SHOWN = 3, 6

Slot = Literal["paid", "reserve", "recovered"]


class Row(NamedTuple):
    """An amount is None where the row states none. ``place`` is its number in a file."""

    claim: str
    part: str
    currency: str
    day: date
    sequence: float | None
    place: int
    paid: float | None
    reserve: float | None
    recovered: float | None
    kind: str | None
    is_reversed: bool
    cells: Sequence[str | None]


class Claim(NamedTuple):
    accident_date: date | None
    closed_date: date | None


# The rows that one balance would run through, oldest first.
Chain = Sequence[Row]


def same(one: float, other: float) -> bool:
    return abs(one - other) < HALF_CENT


def code(row: Row, at: int) -> str:
    """A cell as the settings would match it."""
    return (row.cells[at] or "").strip().lower()


def values(chain: Chain, slot: Slot) -> list[float]:
    return [value for row in chain if (value := getattr(row, slot)) is not None]


def moments(chain: Chain) -> list[list[Row]]:
    """Rows that nothing orders stand together."""
    return [list(rows) for _, rows in groupby(chain, lambda row: (row.day, row.sequence))]


def day_ends(chain: Chain) -> Chain:
    return chain if len(chain) == 1 else [rows[-1] for rows in moments(chain)]


def split(chains: Iterable[Chain], columns: Sequence[int]) -> list[Chain]:
    pieces: defaultdict[tuple[object, ...], list[Row]] = defaultdict(list)
    for number, chain in enumerate(chains):
        for row in chain:
            pieces[number, *(code(row, at) for at in columns)].append(row)
    return list(pieces.values())


@dataclass(frozen=True)
class Sample:
    """``others`` names the rows' ``cells``. ``columns`` has the source's names for each role."""

    source: SourceSettings
    rows: Sequence[Row]
    others: Sequence[str]
    columns: Mapping[str, Sequence[str]]
    roles: Mapping[str, AmountRole]
    read_claims: Callable[[], Mapping[str, Claim]]
    one_in: int = 1
    rates: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def chains(self) -> list[Chain]:
        found: defaultdict[tuple[str, str, str], list[Row]] = defaultdict(list)
        for row in self.rows:
            found[row.claim, row.part, row.currency].append(row)
        return [sorted(found[key], key=oldest_first) for key in sorted(found)]

    @cached_property
    def claims(self) -> Mapping[str, Claim]:
        return self.read_claims()

    @cached_property
    def days(self) -> list[date]:
        return sorted({row.day for row in self.rows})

    @cached_property
    def looks_like_snapshots(self) -> bool:
        """Evenly spaced turns of months, each with several claims, mostly there on the next."""
        turns = [day + timedelta(4) for day in self.days]
        months = [12 * turn.year + turn.month for turn in turns]
        gaps = [later - earlier for earlier, later in pairwise(months)]
        return (
            bool(gaps)
            and all(turn.day <= 5 for turn in turns)
            and gaps.count(max(min(gaps), 1)) >= 0.7 * len(gaps)
            and len(self.rows) >= 1.5 * len(turns)
            and self.absent_share < 0.4
        )

    @cached_property
    def absent_share(self) -> float:
        """Of the times that a claim has a row, how often it has none on the source's next day."""
        following = dict(pairwise(self.days))
        seen = {(row.claim, row.day) for row in self.rows}
        absent = [(claim, following[day]) not in seen for claim, day in seen if day in following]
        return sum(absent) / max(len(absent), 1)

    @cached_property
    def open_columns(self) -> list[int]:
        """Those of ``others`` that the settings have not declared unused."""
        unused = set(map(bare, self.source.unused)) - {""}
        return [
            at
            for at, name in enumerate(self.others)
            if bare(name) not in unused and name not in self.source.unused
        ]

    @cached_property
    def named_like_parts(self) -> list[int]:
        """Such columns, where they differ within a claim."""
        names = {at: bare(self.others[at]) for at in self.open_columns}
        return [
            at
            for at, name in names.items()
            if PART.search(name) or self.others[at] in self.columns["segment"]
            if not REMARK.search(name) and self.pieces(at) > len(self.chains)
        ]

    def pieces(self, at: int) -> int:
        """How many chains there would be if this column told them apart."""
        return sum(len({code(row, at) for row in chain}) for chain in self.chains)

    def is_balance(self, slot: Slot) -> bool:
        if self.source.types:
            return slot == "reserve" and bool(self.source.types.reserve_level)
        return slot in self.roles and self.source.kind_of(self.roles[slot]) != "changes"

    def standing(self, chain: Chain, slot: Slot) -> float:
        """What a column comes to, as it is mapped."""
        amounts = values(chain, slot)
        return sum(amounts[-1:] if self.is_balance(slot) else amounts)

    def balances(self, chain: Chain) -> float:
        """What the balances come to: incurred, or as much of it as they hold."""
        slots: tuple[Slot, ...] = ("paid", "reserve")
        if self.roles.get("reserve") == "incurred" and self.is_balance("reserve"):
            slots = ("reserve",)
        return sum(self.standing(chain, slot) for slot in slots if self.is_balance(slot))

    def name_of(self, slot: Slot) -> str:
        return " + ".join(self.columns[self.roles.get(slot, "amount")])

    def worth(self, amounts: Iterable[tuple[Row, float]]) -> float:
        """In the reporting currency, and for the whole source."""
        return self.one_in * sum(self.rates.get(row.currency, 1) * each for row, each in amounts)

    def count(self, number: int, noun: str = "claim") -> str:
        looked_at = " looked at" if self.one_in > 1 else ""
        return f"{number:,} {noun}{'' if number == 1 else 's'}{looked_at}"

    def confirming(self, name: str, when: str = "the mapping is right") -> Line:
        listed = [*self.source.confirmed, name]
        return Line(table="source", key="confirmed", value=listed, when=when)

    def passing_over(self, names: Sequence[str], when: str) -> Line:
        return Line(table="source", key="unused", value=[*self.source.unused, *names], when=when)


def oldest_first(row: Row) -> tuple[object, ...]:
    return (
        row.day,
        row.sequence is None,
        row.sequence or 0,
        row.place,
        row.paid or 0,
        row.reserve or 0,
    )


def examples(chains: Iterable[Chain], slot: Slot, column: int | None = None) -> tuple[str, ...]:
    """The rows of the largest few, each with its value in ``column``."""

    def shown(chain: Chain) -> str:
        rows = [row for row in chain if getattr(row, slot) is not None]
        listed = [
            f"{row.day} {getattr(row, slot):z,.2f}"
            + ("" if column is None else f" ({row.cells[column] or 'empty'})")
            for row in rows[-MOST_SHOWN:]
        ]
        earlier = ["…"] * (len(rows) > MOST_SHOWN)
        return f"{chain[0].claim or 'a row'}: {'; '.join(earlier + listed)}"

    largest = sorted(chains, key=lambda chain: -max(map(abs, values(chain, slot)), default=0))
    return tuple(map(shown, largest[:MOST_EXAMPLES]))
