"""Writes each guess into the draft, with the user's answer where the guess is a question."""

from collections.abc import Mapping
from typing import Any

from pipeline.sources.guesses.outcome import Found, Open, Outcome
from pipeline.sources.starter.draft import Draft

ANSWERED = "your answer"


class Decisions:
    """``answers`` and ``open`` go by topic, which is usually the setting's name."""

    def __init__(self, draft: Draft, answers: Mapping[str, Any]) -> None:
        self.draft, self._answers = draft, answers
        self.open: dict[str, Open] = {}

    def resolve(self, topic: str, outcome: Outcome) -> Outcome:
        if isinstance(outcome, Open):
            if topic in self._answers:
                return Found(self._answers[topic], ANSWERED)
            self.open[topic] = outcome
        return outcome

    def settle(self, section: str, key: str, outcome: Outcome | None) -> Any:
        """Returns the value, or None while there is none."""
        if outcome is None:
            return None
        outcome = self.resolve(f"{section}.{key}", outcome)
        self.write(section, key, outcome)
        return outcome.value if isinstance(outcome, Found) else None

    def write(self, section: str, key: str, outcome: Outcome) -> None:
        if isinstance(outcome, Open):
            self.draft.ask(section, key, outcome.question)
        else:
            self.draft.set(section, key, outcome.value, outcome.why)

    def column(self, role: str, outcome: Outcome | None) -> Any:
        return self.settle("source.columns", role, outcome)
