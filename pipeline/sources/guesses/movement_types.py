"""One amount with a movement type: which column has the type, and what each code does."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from pipeline.sources.guesses.columns import Column, Columns, is_same
from pipeline.sources.guesses.headers import first_fit, spelled
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found
from pipeline.sources.words import bare

MOST_CODES = 50
MANY_CLAIMS = 10

# The patterns are searched for in a code's `spelled` words.
_RECOVERY = r"recov|\brec\b|salv|subro|regres|odzysk|postih"
_RESERVE = r"reserve|\bres\b|rsv|estimate|outstanding|\bos\b|\bocl\b|rezerv|rezerw|r(u|ue)ckstell"
_WORDS = {
    # An expected recovery is neither money received nor the claim's reserve.
    "": f"(?=.*({_RECOVERY}))(?=.*({_RESERVE}))|incur|ceded|reinsur|ibnr|premium",
    "recovery": _RECOVERY,
    "reserve_released": "releas|decreas|reduc|take ?down|rozpu|snizen|znizen|zrusen.*rez|rozwiaz|"
    rf"zmniejsz|aufl(o|oe)s|minderung|senkung|({_RESERVE}) (down|dn|decr?|rel)\b",
    "reserve_set": f"{_RESERVE}|tvorba|navysen|zvysen|utworzen|zawiazan|zwieksz|bildung|erhohung",
    "payment": r"^p$|\bpd\b|\bpy?mn?t\b|pay|paid|vyplat|platba|plnen|uhrad|wyplat|zahlung",
}
# These could be a settlement or a recovery, so they count only where the amounts bear them out.
_SHORT_WORDS = {
    "reserve_set": "^(r|s|set|new|open|init|inc|incr|increase|up|adj|chg|change|level|lvl)$",
    "reserve_released": "^(rel|rls|dec|decr|down|dn)$",
}
_TAKES_BACK = re.compile("void|cancel|revers|storn|refund|return|anulow|zwrot|vratk|ruckzahl")
_CHANGES = re.compile(
    "chang|chg|increas|adjust|move|zmena|zmiana|anderung|navys|zvys|zwieksz|erhoh"
)
_LEVELS = re.compile("level|balance|setto|outstanding|^os$|^ocl$|stav|^stan|stand")


def kind_of_type(code: str) -> str | None:
    """By its name alone."""
    return first_fit(_WORDS, spelled(code)) or None


def kinds_in(types: Column, amount: Column) -> set[str | None]:
    """Those of the rows that have an amount."""
    codes = {code for code, number in zip(types.cells, amount.numbers, strict=True) if number}
    return set(map(kind_of_type, codes))


def type_column(columns: Columns, histories: Histories, amount: Column) -> Found | None:
    """A column whose codes say that the amounts are not all payments."""

    def known(column: Column) -> float:
        return sum(n for code, n in column.counts.items() if kind_of_type(code)) / columns.size

    few = [
        each
        for each in columns.holding("text", "number")
        if each is not amount and len(each.counts) <= MOST_CODES and each.label != "status"
    ]
    mixed = [each for each in few if kinds_in(each, amount) - {"payment", None}]
    likely = [each for each in mixed if known(each) > 0.3 or each.label == "movement_type"]
    if likely:
        return Found(max(likely, key=known).name, "its values name kinds of movement")
    named = [each for each in few if each.label == "movement_type"]
    # Under a column that is called paid, the types are kinds of payment.
    if named and amount.amount_role != "paid":
        return Found(max(named, key=histories.varying).name, "by its name")
    return None


def are_recoveries_added(types: Column, amount: Column) -> bool:
    """Whether the rows of recoveries have the sign of the others."""
    sums: defaultdict[bool, float] = defaultdict(float)
    kinds = {code: kind_of_type(code) for code in types.counts}
    for code, number in zip(types.cells, amount.numbers, strict=True):
        sums[kinds.get(code) == "recovery"] += number or 0
    return sums[True] * sums[False] > 0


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
        hoped = {code: kinds[code] or first_fit(_SHORT_WORDS, spelled(code)) for code in kinds}
        if hoped != kinds and self._are_borne_out(hoped):
            kinds = hoped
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

    def _are_borne_out(self, kinds: Mapping[str, str | None]) -> bool:
        """Whether many claims' reserves end at zero, and fewer would without any one short code."""
        if "reserve_released" not in kinds.values() and self._emptied(kinds) >= MANY_CLAIMS:
            return sum(kind == "reserve_set" for kind in kinds.values()) == 1
        ending = max(self._ends_at_zero(kinds))
        return ending >= MANY_CLAIMS and all(
            max(self._ends_at_zero({**kinds, code: None})) < ending
            for code, kind in kinds.items()
            if kind != kind_of_type(code)
        )

    def _emptied(self, kinds: Mapping[str, str | None]) -> int:
        """How many claims' last row of the reserve is a zero that follows another."""
        reserves = ([n for c, n in rows if kinds.get(c) == "reserve_set"] for rows in self._claims)
        return sum(len(each) > 1 and is_same(each[-1], 0) for each in reserves)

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
        if self._claims and not several:
            return Found("reserve_set", "no claim has two, so they may as well be levels")
        emptied = self._emptied(kinds)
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
            if self._claims and not after:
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
