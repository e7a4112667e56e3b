"""A sample's rows, claim by claim."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from pipeline.sources.guesses.columns import Column

MOST_CLAIMS = 2000
# A loss run corrects the details of a few claims, which does not make them a movement's.
SELDOM = 0.2


def _grouped(rows: Sequence[int], keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for row in rows:
        groups[keys[row]].append(row)
    return list(groups.values())


@dataclass(frozen=True)
class Histories:
    """``claims`` has the row numbers of each claim, of at most about `MOST_CLAIMS`."""

    claims: list[list[int]]
    days: Sequence[date | None] = ()

    @classmethod
    def by(cls, key: Column | None) -> "Histories":
        if key is None:
            return cls([])
        claims = _grouped([row for row, cell in enumerate(key.cells) if cell], key.cells)
        return cls(claims[:: len(claims) // MOST_CLAIMS + 1])

    @property
    def are_single_rows(self) -> bool:
        return all(len(rows) == 1 for rows in self.claims)

    def varying(self, column: Column) -> float:
        """Among the claims that state it more than once, the share that state it differently."""
        stated = ([cell for row in rows if (cell := column.cells[row])] for rows in self.claims)
        differ = [len(set(cells)) > 1 for cells in stated if len(cells) > 1]
        return sum(differ) / max(len(differ), 1)

    def in_order(self, days: Sequence[date | None], sequence: Column | None = None) -> "Histories":
        """By day, then by the sequence, then in the direction in which the rows mostly run."""
        dated = [[(day, row) for row in rows if (day := days[row])] for rows in self.claims]
        steps = [(a, b) for rows in dated for (a, _), (b, _) in pairwise(rows) if a != b]
        direction = -1 if sum(a > b for a, b in steps) > len(steps) / 2 else 1
        numbers = sequence.numbers if sequence and sequence.content == "number" else None

        def place(each: tuple[date, int]) -> tuple[date, float, int]:
            day, row = each
            return day, (numbers[row] or 0) if numbers else 0, direction * row

        return Histories([[row for _, row in sorted(rows, key=place)] for rows in dated], days)

    def split_by(self, column: Column) -> "Histories":
        parts = [part for rows in self.claims for part in _grouped(rows, column.cells)]
        return Histories(parts, self.days)

    def steps(self) -> Iterator[tuple[int, int]]:
        """Each row with its claim's next one."""
        for rows in self.claims:
            yield from pairwise(rows)

    @property
    def share_days(self) -> bool:
        return any(self.days[row] == self.days[later] for row, later in self.steps())
