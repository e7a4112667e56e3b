"""A settings file in the making, with its comments."""

import re
import textwrap
from dataclasses import dataclass, field

from pipeline.settings.closing import UNDECIDED
from pipeline.sources.evidence.model import assignment

_SECTIONS = (
    "",
    "source",
    "source.columns",
    "source.types",
    "source.signs",
    "source.segments",
    "rates",
    "read",
)
_OF_THE_READER = re.compile(r"--read |, (line|row) [0-9]+")


def _is_open(value: object) -> bool:
    return value == UNDECIDED or (isinstance(value, dict) and UNDECIDED in value.values())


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

    def get(self, section: str, key: str) -> object:
        return self.values.get(section, {}).get(key, (None, ""))[0]

    def remove(self, section: str, key: str) -> None:
        self.values.get(section, {}).pop(key, None)

    def note(self, text: str) -> None:
        self.notes.append(text)

    @property
    def guesses(self) -> list[str]:
        return [
            assignment(key, value) + (f" ({comment})" if comment else "")
            for section, values in self.values.items()
            for key, (value, comment) in values.items()
            if not _is_open(value)
            and (section != "read" or comment)
            and (section, key) not in {("source", "movements"), ("source", "claims")}
        ]

    @property
    def is_only_unreadable(self) -> bool:
        """Then no line of the file is at fault: the data must be read otherwise, or corrected."""
        is_read = any(map(_OF_THE_READER.search, self.doubts))
        return is_read and self.questions == self.doubts

    @property
    def questions(self) -> list[str]:
        return [
            f"{section}.{key}: {question}".removeprefix(".")
            for section, values in self.values.items()
            for key, (value, question) in values.items()
            if _is_open(value)
        ] + self.doubts

    def as_toml(self) -> str:
        lines = _comment(
            "Drafted by `reserving init` from the columns' names and values. Every value is a "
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
                line = assignment(key, value)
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
