"""Errors and warnings in the words of Python, where the code below speaks of flags."""

import re
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from inspect import currentframe
from typing import ParamSpec, TypeVar

from pipeline.core.errors import ReservingError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class ReservingWarning(UserWarning):
    """Something to know before a figure is used."""


def _quoted(choices: re.Match[str]) -> str:
    pairs = (choice.partition("=") for choice in choices[1].split(" or "))
    return " or ".join(
        f"{key}={value}" if value.isdecimal() else f'{key}="{value}"' for key, _, value in pairs
    )


_TRANSLATIONS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"--read (.+?), or with that key under \[read\] in the settings", _quoted),
    (r"--read (\w+=\w+(?: or \w+=\w+)*)", _quoted),
    (
        "must be read without --incremental",
        "must be read without incremental=True, which holds for every frame of a call",
    ),
    ("--incremental", "incremental=True"),
    ("--cumulative", "incremental=False"),
    ("--at names", "at= names"),
    (
        r'`--accept (.+?) --reason "…"`',
        lambda found: f'accept={found[1].split(" --accept ")}, reason="…"',
    ),
    (r"`reserving show (\w+) --run (\d+)`", r'view("\1", run=\2)'),
    (r"`reserving show (\w+)`", r'view("\1")'),
    (r"`reserving (demo|close|load)`", r"\1()"),
    (
        "Leave those cells empty",
        'Leave those cells empty, or give the increments with incremental=True and future="zero"',
    ),
    ("Leave future cells empty", 'Leave future cells empty, or pass future="zero"'),
]


def in_python(message: str) -> str:
    """
    >>> print(in_python("Pass --incremental, or pass --read gaps=zero."))
    Pass incremental=True, or pass gaps="zero".
    """
    for pattern, replacement in _TRANSLATIONS:
        message = re.sub(pattern, replacement, message)
    return message


def speaks_python(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def speaking(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **named)
        except ReservingError as error:
            error.args = (in_python(str(error)),)
            # The message is complete, and a notebook would show every frame above it.
            raise error.with_traceback(None) from None

    return speaking


def warn(message: str) -> None:
    """At the user's own line."""
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("pipeline."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReservingWarning, stacklevel=level)


def point_to_warnings(subject: str, messages: Sequence[str], doubts: int = 0) -> None:
    """For those who take only a figure from the result. The gravest message comes first."""
    counts = {"reason{} not to sign": doubts, "warning{}": len(messages) - doubts}
    said = [f"{n} {name.format('s' * (n > 1))}" for name, n in counts.items() if n]
    if said:
        rest = " The result's `warnings` has the others." * (len(messages) > 1)
        warn(f"{subject} has {' and '.join(said)}. {messages[0]}{rest}")
