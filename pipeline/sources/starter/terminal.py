"""Puts an open question to the person at the terminal."""

import math
import re
import sys
from typing import Any

from pipeline.sources.evidence.model import as_toml
from pipeline.sources.guesses.outcome import Found, Open, Option


class Terminal:
    """Asks nothing unless someone can both see the question and answer it."""

    def __init__(self) -> None:
        self.is_there = all(each and each.isatty() for each in (sys.stdin, sys.stdout))

    def ask(self, topic: str, question: Open) -> Found | None:
        """None leaves the question open."""
        if not self.is_there or not (question.options or question.takes == "number"):
            return None
        _show("")
        _show(f"{topic}: {question.question}")
        for number, option in enumerate(question.options, start=1):
            _show(f"  {number}. {_label(option)}")
        wanted = {"one": "A number", "several": "Numbers, such as 1 2", "number": "The rate"}
        while True:
            try:
                typed = input(f"{wanted[question.takes]}, or Enter to leave it open: ").strip()
            except EOFError:
                print()
                self.is_there = False
                return None
            except UnicodeError:
                continue
            if not typed:
                return None
            if found := _understood(typed, question):
                return found
            _show("That is not among the answers.")


def _show(text: str) -> None:
    # Control characters in users' text are shown, not obeyed.
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text))


def _name(value: Any) -> str:
    return value if isinstance(value, str) else as_toml(value)


def _label(option: Option) -> str:
    return _name(option.value) + (f" ({option.meaning})" if option.meaning else "")


def _understood(typed: str, question: Open) -> Found | None:
    if question.takes == "number":
        try:
            rate = float(typed.replace(",", "."))
        except ValueError:
            return None
        return Found(rate) if math.isfinite(rate) and rate > 0 else None
    values = [option.value for option in question.options]
    known = {_name(value).lower(): value for value in values}
    known |= {str(number): value for number, value in enumerate(values, start=1)}
    if typed.lower() in known:
        return Found(known[typed.lower()])
    numbers = list(dict.fromkeys(re.findall(r"[^\s,+]+", typed.lower())))
    if question.takes == "several" and numbers and all(known.get(each) for each in numbers):
        return Found(list(dict.fromkeys(known[each] for each in numbers)))
    return None
