"""How amounts and names read in the page and the workbook."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from pipeline.report.text import figure

Amount = float | Decimal | None

UNKNOWN = "\N{EN DASH}"

_NAMES = {
    "berquist_sherman": "Berquist-Sherman",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "booked": "As booked",
    "cape_cod": "Cape Cod",
    "frequency_severity": "Frequency and severity",
    "odp": "ODP",
    "trend_glm": "Trend GLM",
}
_DOUBTS = {
    "floor": "Negative IBNR",
    "outside_range": "Outside the range",
    "settlement_speed": "Speed of settlement",
}
_ACRONYMS = {"rbns", "ibnr"}


def title_of(name: str) -> str:
    """
    >>> title_of("closing_rbns"), title_of("cape_cod")
    ('Closing RBNS', 'Cape Cod')
    """
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("_"))
    return _NAMES.get(name, words[:1].upper() + words[1:])


def doubt_topic(kind: str) -> str:
    return _DOUBTS.get(kind, title_of(kind))


def percentile_name(share: float | None) -> str:
    """
    >>> percentile_name(0.523), percentile_name(0.9999), percentile_name(0)
    ('52', 'over 99', 'under 1')
    """
    if share is None:
        return UNKNOWN
    return "under 1" if share < 0.01 else "over 99" if share > 0.99 else f"{100 * share:.0f}"


def fit_name(method: str, basis: str) -> str:
    return f"{title_of(method)} on {basis}"


def number(value: Amount, decimals: int = 0, signed: bool = False) -> str:
    """
    >>> number(-1234.5, 1), number(3, signed=True), number(0.01, signed=True)
    ('−1,234.5', '+3', '0')
    """
    if value is None:
        return UNKNOWN
    text = figure(value, decimals)
    return ("+" if signed and value > 0 and text.strip("0.") else "") + text.replace("-", "−")


def percent(share: Amount, signed: bool = False) -> str:
    if share is None:
        return UNKNOWN
    return f"{number(100 * share, 1, signed)}\N{NO-BREAK SPACE}%"


def share_of(part: Amount, whole: Amount) -> float | None:
    return None if part is None or not whole else float(part) / abs(float(whole))


@dataclass(frozen=True)
class Unit:
    size: int
    decimals: int
    word: str
    currency: str | None = None

    @classmethod
    def suiting(cls, amounts: Iterable[Amount], currency: str | None = None) -> "Unit":
        """One in which the typical amount keeps three digits or more."""
        typical = statistics.median([abs(float(each)) for each in amounts if each] or [0])
        if typical >= 1e7:
            return cls(10**6, 1, "million", currency)
        if typical >= 1e5:
            return cls(10**3, 0, "thousand", currency)
        return cls(1, 0 if typical >= 1000 else 2, "", currency)

    @property
    def name(self) -> str:
        """
        >>> Unit.suiting([2e7], "EUR").name, Unit.suiting([2e5]).name, Unit.suiting([2]).name
        ('EUR million', 'thousands', 'currency units')
        """
        if self.currency:
            return f"{self.currency} {self.word}".strip()
        return f"{self.word}s" if self.word else "currency units"

    def __call__(self, amount: Amount, signed: bool = False) -> str:
        return number(None if amount is None else self.scaled(amount), self.decimals, signed)

    def scaled(self, amount: Amount) -> float:
        return float("nan") if amount is None else float(amount) / self.size

    def in_words(self, amount: Amount, signed: bool = False) -> str:
        """For a sentence, where a small amount must not read as zero."""
        if self.word != "million" or amount is None or abs(float(amount)) < self.size:
            return number(amount, 0 if self.word else self.decimals, signed)
        return f"{self(amount, signed)}\N{NO-BREAK SPACE}{self.word}"
