"""Amends a draft by the evidence that a closing would hold against it."""

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.guesses.choices import plain_cure
from pipeline.sources.guesses.outcome import Open, Option
from pipeline.sources.guesses.running import Amount
from pipeline.starter.decisions import ANSWERED
from pipeline.starter.guess import Guess
from pipeline.starter.interview import Ask
from pipeline.starter.leftovers import note_unused


class Cures:
    """A denial silences the evidence for good, so only the user may choose it."""

    def __init__(self, guess: Guess, ask: Ask) -> None:
        self._guess, self._draft, self._ask = guess, guess.draft, ask
        self._cured: set[tuple[str, str]] = set()
        self._asked: set[str] = set()

    def amend(self, found: list[Evidence]) -> bool:
        """Makes at most one change, since the other evidence may go with it. True if it did."""
        for evidence in found:
            if evidence.is_strong and (line := self._plain_cure(evidence)):
                self._cured.add((line.key, evidence.seen))
                self._apply(line, f"otherwise: {evidence.seen.removesuffix('.')}")
                return True
            if line := self._answer(evidence):
                self._apply(line, ANSWERED)
                return True
            if evidence.is_strong:
                self._leave_open(evidence)
                return False
        for evidence in found:
            self._draft.note(_with_lines(evidence))
        return False

    def _plain_cure(self, evidence: Evidence) -> Line | None:
        guess, draft = self._guess, self._draft
        columns, histories = guess.movements.columns, guess.histories
        for part in columns.listed(draft.get("source.columns", "part")):
            histories = histories.split_by(part)
        amounts = draft.get("source", "amounts")
        kind = amounts.get("paid") if isinstance(amounts, dict) else amounts
        # Two rows of a claim in one snapshot are seldom two moments.
        if evidence.kind == "same_day" and kind == "snapshots":
            return None
        names = draft.get("source.columns", "paid") or draft.get("source.columns", "amount")
        paid = Amount(columns.listed(names), histories)
        line = plain_cure(evidence, columns, histories, paid, is_to_date=kind != "changes")
        # Evidence that comes back stands against both settings.
        if line is None or (line.key, evidence.seen) in self._cured:
            return None
        _, why = draft.values.get(line.table, {}).get(line.replaces or line.key, (None, ""))
        return None if ANSWERED in why else line

    def _answer(self, evidence: Evidence) -> Line | None:
        if evidence.seen in self._asked or not evidence.lines:
            return None
        self._asked.add(evidence.seen)
        options = tuple(Option(line.setting, f"if {line.when}") for line in evidence.lines)
        answer = self._ask("source", Open(_with_examples(evidence), options))
        return next((x for x in evidence.lines if answer and x.setting == answer.value), None)

    def _apply(self, line: Line, why: str) -> None:
        draft = self._draft
        if line.replaces:
            draft.remove(line.table, line.replaces)
        if (line.table, line.key) == ("source", "signs"):
            draft.values["source.signs"] = {key: (sign, why) for key, sign in line.value.items()}
        else:
            draft.set(line.table, line.key, line.value, why)
        if line.key in {"case_reserve", "reserve_change", "incurred"}:
            draft.notes = [note for note in draft.notes if not note.startswith("No case reserve")]
        note_unused(draft, self._guess.movements, self._guess.claims)

    def _leave_open(self, evidence: Evidence) -> None:
        line = next((line for line in evidence.cures if line.key != "signs"), None)
        table, key = (line.table, line.key) if line else ("source.columns", "sequence")
        self._draft.ask(table, key, _with_lines(evidence))


def _with_examples(evidence: Evidence) -> str:
    return " ".join([evidence.seen, *(f"For example, {each}." for each in evidence.examples[:1])])


def _with_lines(evidence: Evidence) -> str:
    return " ".join([_with_examples(evidence), "; ".join(map(str, evidence.lines))]).strip()
