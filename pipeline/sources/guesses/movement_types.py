"""One amount with a movement type: which column has the type, and what each code does."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from pipeline.sources.guesses.calendar import are_snapshots
from pipeline.sources.guesses.columns import Column, Columns, is_same
from pipeline.sources.guesses.headers import HEADS, OF_A_PAYMENT, first_fit, spelled
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found
from pipeline.sources.guesses.running import Amount, kind_of_paid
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
# Under a column that is called paid, these say only what was paid for, or how.
_GOES_OUT = re.compile(
    rf"{HEADS}|^(py|out|outgoing|outflow|vydej|ausgang)$|che(ck|que)|\b(eft|ach|bacs|wire|cash)\b|"
    r"transfer|partial|interim|final|settlement"
)
_COMES_IN = re.compile(
    r"refund|receipt|received|repay|reimburs|\bcredit\b|^(in|incoming|inflow|inbound)$|"
    r"prijem|vratk|zwrot|wplyw|eingang|r(u|ue)ckzahl|erstatt"
)
_DIRECTION = r"direction|\bdir\b|\bin out\b|flow|\bsmer\b|kierunek|richtung"
# The closing's evidence knows what to do with these.
_SIDES = {"d", "c", "dr", "cr", "debit", "credit"}
_CHANGES = re.compile(
    "chang|chg|increas|adjust|move|zmena|zmiana|anderung|navys|zvys|zwieksz|erhoh"
)
_LEVELS = re.compile("level|balance|setto|outstanding|^os$|^ocl$|stav|^stan|stand")


def kind_of_type(code: str) -> str | None:
    """By its name alone."""
    return first_fit(_WORDS, spelled(code)) or None


def _is_paid_out(code: str) -> bool:
    """For a code beside an amount that is known to hold payments."""
    words, kind = spelled(code), kind_of_type(code)
    if _COMES_IN.search(words) or _TAKES_BACK.search(bare(code)):
        return False
    return kind == "payment" or (first_fit(_WORDS, words) is None and bool(_GOES_OUT.search(words)))


def doubtful_codes(types: Column, amount: Column) -> list[str]:
    """Those that would count as paid beside other codes, though they may be money coming in."""
    sums: defaultdict[str, float] = defaultdict(float)
    for code, number in zip(types.cells, amount.numbers, strict=True):
        sums[code] += number or 0
    whole = sum(sums.values())
    alike = [code for code, total in sums.items() if total * whole > 0]
    if len({code.lower() for code in alike}) < 2:
        return []
    return [code for code in alike if code and not _is_paid_out(code)]


def _may_tell_direction(types: Column, amount: Column, histories: Histories) -> bool:
    doubtful = doubtful_codes(types, amount)
    if not doubtful or set(map(bare, types.counts)) <= _SIDES:
        return False
    varies = histories.varying(types) > 0
    if types.label == "movement_type" or types.says(_DIRECTION):
        # A type that each claim keeps may be the claim's own.
        if varies or types.says(f"{OF_A_PAYMENT}|{_DIRECTION}"):
            return True
    elif types.says(r"desc|memo|note|remark|comment|payee|name") or len(types.counts) > 6:
        return False
    paying = sum(n for code, n in types.counts.items() if kind_of_type(code) or code == "PY")
    is_named = any(_COMES_IN.search(spelled(code)) for code in doubtful)
    return is_named or (varies and paying > 0.3 * len(types.cells))


def _are_totals(amount: Column, histories: Histories) -> bool:
    found = kind_of_paid(Amount([amount], histories), histories, None, are_snapshots(histories))
    return bool(found and found.value == "balances")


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
    telling = [each for each in few if _may_tell_direction(each, amount, histories)]
    if telling and not _are_totals(amount, histories):
        best = max(telling, key=lambda each: (each.label == "movement_type", known(each)))
        return Found(best.name, "its values may tell payments from money that comes in")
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
        self.are_payments = amount.amount_role == "paid" or types.says(r"^(payment|pmt)")
        self._amounts = defaultdict(list)
        for code, number in self._rows:
            self._amounts[code].append(number)

    def kinds(self) -> dict[str, str | None]:
        """By their names. One that is written against the others of its kind is left open."""
        kinds = {code: kind_of_type(code) for code in self.codes}
        if self.are_payments:
            kinds |= {code: "payment" for code in kinds if _is_paid_out(code)}
        # "Payment received" is no payment.
        kinds |= {
            code: None
            for code, kind in kinds.items()
            if kind == "payment"
            and _COMES_IN.search(spelled(code))
            and not _TAKES_BACK.search(bare(code))
        }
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
        _, drawn = self._ends_at_zero(kinds, fewest_sets=2)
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
        self, kinds: Mapping[str, str | None], fewest_sets: int = 1
    ) -> tuple[int, int]:
        signs, without, drawn = self.signs(kinds), 0, 0
        for rows in self._claims:
            sums: defaultdict[str, float] = defaultdict(float)
            for code, number in rows:
                sums[kinds.get(code) or ""] += signs.get(kinds.get(code) or "", 1) * number
            sets = sum(kinds.get(code) == "reserve_set" for code, _ in rows)
            if sums["payment"] and sets >= fewest_sets:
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
