"""One amount with a movement type: which column has the type, and what each code does."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from pipeline.sources.guesses.columns import Column, Columns, is_same
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found
from pipeline.sources.words import bare

MOST_CODES = 50

_RECOVERY = "recov|^rec$|salv|subro|regres|odzysk|postih"
_RESERVE = "reserve|^res$|^rsv|estimate|outstanding|^os$|^ocl$|rezerv|rezerw|ruckstell|rueckstell"
_WORDS = {
    # An expected recovery is neither money received nor the claim's reserve.
    "": f"(?=.*({_RECOVERY}))(?=.*({_RESERVE}))|incur|ceded|reinsur|ibnr|premium",
    "recovery": _RECOVERY,
    "reserve_released": "releas|decreas|reduc|takedown|rozpu|snizen|znizen|zrusen.*rez|"
    "rozwiaz|zmniejsz|auflos|aufloes|minderung|senkung",
    "reserve_set": f"{_RESERVE}|tvorba|navysen|zvysen|utworzen|zawiazan|zwieksz|bildung|erhohung",
    "payment": "^p$|^pd$|^py?mn?t$|pay|paid|vyplat|platba|plnen|uhrad|wyplat|zahlung",
}
_TAKES_BACK = re.compile("void|cancel|revers|storn|refund|return|anulow|zwrot|vratk|ruckzahl")
_CHANGES = re.compile(
    "chang|chg|increas|adjust|move|zmena|zmiana|anderung|navys|zvys|zwieksz|erhoh"
)
_LEVELS = re.compile("level|balance|setto|outstanding|^os$|^ocl$|stav|^stan|stand")


def kind_of_type(code: str) -> str | None:
    """By its name alone."""
    return (
        next((kind for kind, words in _WORDS.items() if re.search(words, bare(code))), "") or None
    )


def type_column(columns: Columns, histories: Histories, amount: Column) -> Found | None:
    """A column whose codes say that the rows are not all payments."""

    def known(column: Column) -> float:
        return sum(n for code, n in column.counts.items() if kind_of_type(code)) / columns.size

    few = [
        each
        for each in columns.holding("text", "number")
        if each is not amount and len(each.counts) <= MOST_CODES and each.label != "status"
    ]
    mixed = [each for each in few if set(map(kind_of_type, each.counts)) - {"payment", None}]
    if best := max((each for each in mixed if known(each) > 0.3), key=known, default=None):
        return Found(best.name, "its values name kinds of movement")
    named = [each for each in few if each.label == "movement_type"]
    # Under a column that is called paid, the types are kinds of payment.
    if named and amount.amount_role != "paid":
        return Found(max(named, key=histories.varying).name, "by its name")
    return None


class Typed:
    def __init__(self, types: Column, amount: Column, histories: Histories) -> None:
        spellings: dict[str, str] = {}
        for code, _ in types.counts.most_common():
            spellings.setdefault(code.lower(), code)
        self.codes = list(spellings.values())[:MOST_CODES]
        self._rows = [
            (spellings.get(code.lower(), ""), number or 0)
            for code, number in zip(types.cells, amount.numbers, strict=True)
        ]
        self._claims = [[self._rows[row] for row in rows] for rows in histories.claims]
        self._histories = histories
        self._amounts = defaultdict(list)
        for code, number in self._rows:
            self._amounts[code].append(number)

    def kinds(self) -> dict[str, str | None]:
        """By their names. One that is written against the others of its kind is left open."""
        kinds = {code: kind_of_type(code) for code in self.codes}
        for kind in ("payment", "recovery", "reserve_released", "reserve_set"):
            codes = [code for code in self.codes if kinds[code] == kind]
            plain = [code for code in codes if not _TAKES_BACK.search(bare(code))]
            usual = plain and sum(self._amounts[plain[0]]) < 0
            for code in codes:
                is_opposite = (sum(self._amounts[code]) < 0) != usual
                is_odd = is_opposite and kind != "reserve_set" if code in plain else not is_opposite
                if is_odd or not plain:
                    kinds[code] = None
        return kinds

    def signs(self, kinds: Mapping[str, str | None]) -> dict[str, int]:
        """The kinds that are written negative."""
        sums: defaultdict[str | None, float] = defaultdict(float)
        for code, amounts in self._amounts.items():
            sums[kinds.get(code)] += sum(amounts)
        firsts = Counter(
            next((n < 0 for code, n in rows if n and kinds.get(code) == "reserve_set"), None)
            for rows in self._claims
        )
        sums["reserve_set"] = firsts[False] - firsts[True]
        return {
            kind: -1 for kind, total in sums.items() if kind and kind != "ignored" and total < 0
        }

    def reserve_rows(self, kinds: Mapping[str, str | None]) -> Found | None:
        """Whether the rows that set a reserve add to it, or state its new level."""
        codes = [code for code in self.codes if kinds[code] == "reserve_set"]
        sign = self.signs(kinds).get("reserve_set", 1)
        amounts = [sign * number for code in codes for number in self._amounts[code]]
        if "reserve_released" in kinds.values():
            return Found("reserve_set", "other rows release it")
        if sum(each < 0 for each in amounts) > len(amounts) / 50:
            return Found("reserve_set", "some are negative, so they are changes")
        if any(_CHANGES.search(bare(code)) for code in codes):
            return Found("reserve_set", "named as changes")
        if all(_LEVELS.search(bare(code)) for code in codes):
            return Found("reserve_level", "named as levels")
        reserves = [[n for code, n in rows if code in codes] for rows in self._claims]
        several = [each for each in reserves if len(each) > 1]
        if not several:
            return Found("reserve_set", "no claim has two, so they may as well be levels")
        emptied = sum(is_same(each[-1], 0) for each in several)
        _, drawn = self._ends_at_zero(kinds, only_several=True)
        if emptied >= 3 and emptied > 5 * drawn:
            return Found("reserve_level", f"never negative, and {emptied:,} claims end with a zero")
        if drawn >= 3 and drawn > 5 * emptied:
            return Found("reserve_set", f"they add up to what was paid in {drawn:,} claims")
        return None

    def draws_reserve(self, kinds: Mapping[str, str | None]) -> Found | None:
        """Under the right convention, the reserve of a settled claim ends at zero."""
        without, drawn = self._ends_at_zero(kinds)
        if "reserve_level" in kinds.values():
            after, drawn = self._paid_after_last_level(kinds)
            if not after:
                return Found(False, "a new level follows each claim's last payment")
            without = 0
            drawn *= drawn >= 3
        if drawn > 5 * without:
            return Found(True, f"the reserves of {drawn:,} claims then end at zero")
        if without > 5 * drawn:
            return Found(False, f"the reserves of {without:,} claims end at zero without it")
        return None

    def _ends_at_zero(
        self, kinds: Mapping[str, str | None], only_several: bool = False
    ) -> tuple[int, int]:
        signs, without, drawn = self.signs(kinds), 0, 0
        for rows in self._claims:
            sums: defaultdict[str, float] = defaultdict(float)
            for code, number in rows:
                sums[kinds.get(code) or ""] += signs.get(kinds.get(code) or "", 1) * number
            sets = sum(kinds.get(code) == "reserve_set" for code, _ in rows)
            if sums["payment"] and sets > only_several:
                left = sums["reserve_set"] - sums["reserve_released"]
                without += is_same(left, 0)
                drawn += is_same(left, sums["payment"])
        return without, drawn

    def _paid_after_last_level(self, kinds: Mapping[str, str | None]) -> tuple[int, int]:
        """How many claims have payments after their last level's day, and how many use it up."""
        after = used_up = 0
        days = self._histories.days
        for rows in self._histories.claims:
            moves = [(days[row], kinds.get(self._rows[row][0]), self._rows[row][1]) for row in rows]
            if levels := [at for at, move in enumerate(moves) if move[1] == "reserve_level"]:
                day, _, level = moves[levels[-1]]
                paid = [n for on, kind, n in moves[levels[-1] :] if kind == "payment" and on != day]
                after += bool(paid)
                used_up += bool(paid) and is_same(abs(sum(paid)), abs(level))
        return after, used_up
