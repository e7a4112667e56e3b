"""A settings file in the making, with its comments."""

import json
import re
import textwrap
from dataclasses import dataclass, field

from pipeline.settings import UNDECIDED

_SECTIONS = ("", "source", "source.columns", "source.types", "source.signs", "rates", "read")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _comment(text: str, indent: str = "") -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 96, subsequent_indent=indent)]


@dataclass
class Draft:
    """``doubts`` are the file reader's, which a setting under [read] or a correction settles."""

    values: dict[str, dict[str, tuple[object, str]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def set(self, section: str, key: str, value: object, comment: str = "") -> None:
        self.values.setdefault(section, {})[key] = (value, comment)

    def ask(self, section: str, key: str, question: str) -> None:
        self.set(section, key, UNDECIDED, question)

    def note(self, text: str) -> None:
        self.notes.append(text)

    @property
    def guesses(self) -> list[str]:
        return [
            f"{key} = {_toml(value)}" + (f" ({comment})" if comment else "")
            for section, values in self.values.items()
            for key, (value, comment) in values.items()
            if value != UNDECIDED and section != "read" and not isinstance(value, dict)
        ]

    @property
    def questions(self) -> list[str]:
        return [
            f"{section}.{key}: {question}"
            for section, values in self.values.items()
            for key, (value, question) in values.items()
            if value == UNDECIDED
        ] + self.doubts

    def as_toml(self) -> str:
        lines = _comment(
            "Drafted by `reserving init` from the columns' names and first rows. Every value is a "
            f'guess: check it. A closing refuses any that is still "{UNDECIDED}".'
        )
        for text in (*self.notes, *self.doubts):
            lines += _comment(f"- {text}", "  ")
        for section in _SECTIONS:
            if not section:
                lines += ["", 'judgement = "carry_forward"  # from the last approved run']
            elif section in self.values or section == "read":
                lines += ["", f"[{section}]"]
            for key, (value, comment) in self.values.get(section, {}).items():
                line = (
                    f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else _toml(key)} = {_toml(value)}"
                )
                if comment and len(line + comment) > 94:
                    lines += [*_comment(comment), line]
                else:
                    lines.append(line + (f"  # {_one_line(comment)}" if comment else ""))
        lines += [
            "# Only for what the data leaves open, such as:",
            '# dates = "day_first"',
            '# decimal = ","',
            '# encoding = "windows-1250"',
            "",
            "[sign_off]",
            'accept_doubts = "required"  # a run with doubts is approved only with --accept-doubts',
            "",
            "[defaults]",
            'selection = "recommended"  # weighs paid, incurred and premium, and adds a tail',
            '# methods = ["mack", "munich"]',
            '# tail = "exponential"',
        ]
        return "\n".join(lines) + "\n"
