"""What speaks against a mapping, and the lines of settings that settle it."""

import json
import re
from typing import Any, Literal

from pipeline.core.validation import StrictModel

EvidenceKind = Literal["amounts", "parts", "same_day", "order", "voids", "unused_money"]


def as_toml(value: object) -> str:
    """
    >>> print(as_toml({"Pay status": ["Void"], "paid": False}))
    { "Pay status" = ["Void"], paid = false }
    """
    if isinstance(value, dict) and value:
        return "{ " + ", ".join(assignment(key, each) for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def assignment(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else as_toml(key)} = {as_toml(value)}"


class Line(StrictModel):
    """A line of settings, and ``when`` it is the right one. It takes the place of ``replaces``."""

    table: str
    key: str
    value: Any
    when: str
    replaces: str | None = None

    def __str__(self) -> str:
        instead = f", in place of {self.replaces}" if self.replaces else ""
        return f"If {self.when}, set under [{self.table}]{instead}: {self.setting}"

    @property
    def setting(self) -> str:
        return assignment(self.key, self.value)


class Evidence(StrictModel):
    """``cures`` has the likeliest first. ``denial`` stands by the mapping."""

    kind: EvidenceKind
    is_strong: bool
    amount: float
    seen: str
    examples: tuple[str, ...]
    cures: tuple[Line, ...]
    denial: Line | None

    @property
    def lines(self) -> tuple[Line, ...]:
        return (*self.cures, self.denial) if self.denial else self.cures
