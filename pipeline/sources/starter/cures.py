"""Amends a draft by the evidence that a closing would hold against it."""

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.guesses.choices import plain_cure
from pipeline.sources.guesses.outcome import Open, Option
from pipeline.sources.guesses.running import Amount
from pipeline.sources.starter.decisions import ANSWERED
from pipeline.sources.starter.guess import Guess
from pipeline.sources.starter.interview import Ask
from pipeline.sources.starter.leftovers import note_unused


class Cures:
    """A denial silences the evidence for good, so only the user may choose it."""

    def __init__(self, guess: Guess, ask: Ask) -> None:
        self._guess, self._draft, self._ask = guess, guess.draft, ask
        # The lines taken without asking, and what was offered before the first of them.
        self._taken: list[Line] = []
        self._offered: set[tuple[str, str]] | None = None
        self._asked: set[str] = set()

    def amend(self, found: list[Evidence]) -> bool:
        """Makes at most one change, since the other evidence may go with it. True if it did."""
        if self._offered is None:
            self._offered = {(line.table, line.key) for each in found for line in each.cures}
        for evidence in found:
            if evidence.is_strong and (line := self._plain_cure(evidence)):
                self._taken.append(line)
                self._apply(line, f"otherwise: {evidence.seen.removesuffix('.')}")
                return True
            if line := self._answer(evidence):
                self._apply(line, ANSWERED)
                self._offered = self._offered if self._taken else None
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
        return line if line and self._may_take(line) else None

    def _may_take(self, line: Line) -> bool:
        # What is released was added before, and `reverse` would turn the releases round too.
        has_releases = self._draft.get("source.types", "reserve_released")
        if has_releases and line.key in {"reserve_level", "reverse"}:
            return False
        # Evidence that only a cure brought up may as well speak against that cure.
        # But parts make no ties within a day: those that are left were there before.
        is_old_tie = line.key == "sequence" and all(each.key == "part" for each in self._taken)
        if (line.table, line.key) not in (self._offered or ()) and not is_old_tie:
            return False
        # A setting is changed once. Evidence that comes back stands against both values.
        if any(_settings_of(line) & _settings_of(each) for each in self._taken):
            return False
        return not any(
            ANSWERED in self._draft.values.get(table, {}).get(key, (None, ""))[1]
            for table, key in _settings_of(line)
        )

    def _with_taken(self, text: str) -> str:
        taken = " and ".join(line.setting for line in self._taken)
        return f"With {taken}, which may be the fault: {text}" if taken else text

    def _answer(self, evidence: Evidence) -> Line | None:
        if evidence.seen in self._asked or not evidence.lines:
            return None
        self._asked.add(evidence.seen)
        options = tuple(Option(line.setting, f"if {line.when}") for line in evidence.lines)
        answer = self._ask("source", Open(self._with_taken(_with_examples(evidence)), options))
        return next((x for x in evidence.lines if answer and x.setting == answer.value), None)

    def _apply(self, line: Line, why: str) -> None:
        draft = self._draft
        if line.replaces:
            draft.remove(line.table, line.replaces)
        if (line.table, line.key) == ("source", "signs"):
            draft.values["source.signs"] = {key: (sign, why) for key, sign in line.value.items()}
        else:
            draft.set(line.table, line.key, line.value, why)
        if (line.key, line.value) == ("recovered", False):
            self._forget_recoveries()
        if line.key in {"case_reserve", "reserve_change", "incurred"}:
            draft.notes = [note for note in draft.notes if not note.startswith("No case reserve")]
        note_unused(draft, self._guess.movements, self._guess.claims)

    def _forget_recoveries(self) -> None:
        """Settings that speak of a column that is not read would be refused."""
        draft = self._draft
        draft.remove("source.signs", "recovered")
        draft.remove("source", "incurred_is")
        if isinstance(amounts := draft.get("source", "amounts"), dict):
            amounts.pop("recovered", None)

    def _leave_open(self, evidence: Evidence) -> None:
        line = next((line for line in evidence.cures if line.key != "signs"), None)
        if evidence.kind in {"same_day", "order"}:
            table, key = "source.columns", "sequence"
        else:
            # Without a cure the export must change, so the mapping stays as it is.
            table, key, line = "source", "amounts", line or evidence.denial
        if line:
            table, key = line.table, line.key
        self._draft.ask(table, key, self._with_taken(_with_lines(evidence)))


def _settings_of(line: Line) -> set[tuple[str, str]]:
    return {(line.table, key) for key in (line.key, line.replaces) if key}


def _with_examples(evidence: Evidence) -> str:
    return " ".join([evidence.seen, *(f"For example, {each}." for each in evidence.examples[:1])])


def _with_lines(evidence: Evidence) -> str:
    return " ".join([_with_examples(evidence), "; ".join(map(str, evidence.lines))]).strip()
