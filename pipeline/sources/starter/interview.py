"""Guesses, asks what is left open, and guesses again with each answer."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.guesses.outcome import Found, Open, Option
from pipeline.sources.starter.guess import Guess, movements_first
from pipeline.sources.starter.sample import Sample

Ask = Callable[[str, Open], Found | None]
# Reads the samples, and leaves their files open on the stack.
Read = Callable[[ReadOptions, ExitStack], list[Sample]]

# The reader ends a doubt with the choices that settle it.
_HINT = re.compile(r"(.*) Decide with --read (.*), or with that key under \[read\]", re.DOTALL)


def interview(read: Read, options: ReadOptions, ask: Ask) -> Guess:
    """Reads the samples again whenever the user says how they are written."""
    answers: dict[str, Any] = {}
    asked: set[str] = set()

    def ask_once(topic: str, question: Open) -> Found | None:
        is_new = f"{topic} {question}" not in asked
        asked.add(f"{topic} {question}")
        return ask(topic, question) if is_new else None

    while True:
        with ExitStack() as files:
            try:
                movements, *others = movements_first(read(options, files))
            except InputError as error:
                if not (way := _way_to_read([str(error)], ask_once)):
                    raise
            else:
                guess, way = _settle(movements, next(iter(others), None), answers, ask_once)
        if not way:
            break
        options = options.model_copy(update=way)
    for key, value in options.model_dump(exclude_none=True).items():
        guess.draft.set("read", key, value)
    return guess


def _settle(
    movements: Sample, claims: Sample | None, answers: dict[str, Any], ask: Ask
) -> tuple[Guess, dict[str, str]]:
    """An answer may settle later questions, or raise new ones."""
    while True:
        guess = Guess(movements, claims, answers)
        # Dates that are read the wrong way round would mislead the other questions.
        if way := _way_to_read(guess.draft.doubts, ask):
            return guess, way
        for topic, question in guess.open.items():
            if answer := ask(topic, question):
                answers[topic] = answer.value
                break
        else:
            return guess, {}


def _way_to_read(doubts: list[str], ask: Ask) -> dict[str, str]:
    for hint in filter(None, map(_HINT.match, doubts)):
        choices = re.split(r" or (?=[a-z_]+=)", hint[2])
        options = tuple(Option(each) for each in choices if not re.search("=(PATTERN|NAME)", each))
        if answer := ask("read", Open(hint[1], options)):
            key, value = answer.value.split("=", 1)
            return {key: value}
    return {}
