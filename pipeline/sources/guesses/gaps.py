"""What an empty amount means."""

from collections.abc import Sequence

from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found, Open, Option, Outcome
from pipeline.sources.guesses.running import Amount

_QUESTION = Open(
    'is an empty amount "zero", "unchanged" or "missing"',
    (
        Option("zero", "nothing was paid, or nothing is left in reserve"),
        Option("unchanged", "a balance is the last one stated, and a change is zero"),
        Option("missing", "it is a fault, and its row is a finding"),
    ),
)


def empty_amounts(amounts: Sequence[tuple[Amount, str]], histories: Histories) -> Outcome | None:
    """Each amount comes with its role if it is a balance, and otherwise with "changes"."""
    meanings = {_meaning(amount, role, histories) for amount, role in amounts} - {"full"}
    if not meanings:
        return None
    if meanings <= {"nothing", "zero"}:
        return Found("zero", "the amounts are left empty where there is nothing")
    if meanings <= {"nothing", "unchanged"}:
        return Found("unchanged", "a balance is left empty where it does not change")
    return _QUESTION


def _meaning(amount: Amount, role: str, histories: Histories) -> str | None:
    """ "nothing" suits both zero and unchanged."""
    gaps = [each for each in amount.columns if each.filled < 1]
    if not gaps:
        return "full"
    states_zeros = any(0 in each.numbers for each in gaps)
    # A column that writes its zeros, and has a few gaps, has lost those values.
    if any(0 in each.numbers and each.filled > 0.95 for each in gaps):
        return None
    if role == "changes":
        is_alone = len(amount.columns) == 1 and gaps[0].filled > 0.95
        return None if is_alone else "nothing"
    after_balance = resumed = 0
    for column in gaps:
        for rows in histories.claims:
            values = [column.numbers[row] for row in rows]
            for at, value in enumerate(values[1:], start=1):
                if value is None and values[at - 1]:
                    after_balance += 1
                    resumed += any(each is not None for each in values[at:])
    if not after_balance:
        return "nothing"
    if role != "case_reserve" or (states_zeros and resumed > after_balance / 2):
        return "unchanged"
    return None if states_zeros or resumed > after_balance / 10 else "zero"
