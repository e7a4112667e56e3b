"""Numbers and text as people type them. What could be read in two ways is refused."""

import re

from pipeline.core.errors import InputError

LONGEST_TEXT = 2000
LARGEST = 1e15

_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)"
_GROUPED = r"[+-]?[1-9]\d{0,2}((,\d{3})+|( \d{3})+|(_\d{3})+)(\.\d*)?"


def _tidied(text: str) -> str:
    return " ".join(text.replace("−", "-").split())


def _number(text: str, pattern: str, example: str) -> float:
    if not re.fullmatch(pattern, text, re.ASCII):
        point = ", with a point before the decimals" if "," in text else ""
        raise InputError(f"Write a number like {example}{point}.")
    value = float(re.sub("[, _]", "", text))
    if abs(value) >= LARGEST:
        raise InputError("That number is too large.")
    return value


def amount(text: str) -> float | None:
    """
    >>> amount("−1,500,000.50"), amount("2 000"), amount("")
    (-1500000.5, 2000.0, None)
    """
    if not (text := _tidied(text)):
        return None
    value = _number(text, f"{_PLAIN}|{_GROUPED}", "1,500,000 or -250.50")
    if len(text.partition(".")[2]) > 2:
        raise InputError("An amount has at most two decimals. Write thousands like 1,500.")
    return value


def factor(text: str) -> float | None:
    if not (text := _tidied(text)):
        return None
    value = _number(text, _PLAIN, "1.05")
    if value <= 0:
        raise InputError("A factor must be above 0, like 1.05.")
    return value


def share(text: str) -> float | None:
    """In per cent. A small one may be a fraction by mistake, so it needs its sign.

    >>> share("72.5"), share("0.5 %"), share("0")
    (0.725, 0.005, 0.0)
    """
    if not (text := _tidied(text)):
        return None
    value = _number(text.removesuffix("%").strip(), _PLAIN, "70")
    if value < 0:
        raise InputError("This cannot be negative.")
    if 0 < value < 2 and not text.endswith("%"):
        raise InputError(
            f"This is in per cent: write {100 * value:g}, or {value:g} % if you mean it."
        )
    return round(value / 100, 12)


def count(text: str) -> int | None:
    if not (text := _tidied(text)):
        return None
    if not re.fullmatch("[1-9][0-9]{0,3}", text):
        raise InputError("Write a whole number from 1, or nothing for all.")
    return int(text)


def words(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"This is longer than {LONGEST_TEXT:,} characters.")
    if re.search("[\0\ud800-\udfff]", text):
        raise InputError("This has a character that cannot be stored.")
    return text.strip()
