"""A guess ends in a value with its evidence, or in a question."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class Found:
    value: Any
    why: str = ""


class Option(NamedTuple):
    value: Any
    meaning: str = ""


@dataclass(frozen=True)
class Open:
    question: str
    options: tuple[Option, ...] = ()
    takes: Literal["one", "several", "number"] = "one"


Outcome = Found | Open


def which_of(
    names: Iterable[str], meaning: str, *, is_needed: bool = True, adds: bool = False
) -> Open:
    """A question about columns. One that is not needed may be answered with false."""
    options = [Option(name) for name in names]
    listed = ", ".join(option.value for option in options)
    question = f"which of {listed} {meaning}" if options else f"no column looks as if it {meaning}"
    if adds and len(options) > 1:
        question += "; a list adds them"
    if not is_needed:
        question += "; false if none"
        options.append(Option(False, "none of them"))
    return Open(question, tuple(options), "several" if adds else "one")
