"""What the readers of .xls and .xlsx share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.core.errors import InputError
from pipeline.sources.files.grid import Typed, cell_text

_ZERO_PADDED = re.compile("00+")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # These libraries raise many kinds of error on a damaged file.
    except Exception as error:
        raise InputError(
            f"{path} is not a readable Excel workbook ({error}). It may be damaged or have a "
            "password; save it again as .xlsx or CSV."
        ) from None


def number_text(value: float, number_format: str | None) -> str:
    """As Excel shows it: 15 digits, and the zeros that a format such as 00000 puts in front."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    if "e" in text or "n" in text:
        text = cell_text(float(text))
    if text.isdecimal() and _ZERO_PADDED.fullmatch(number_format or ""):
        text = text.zfill(len(number_format or ""))
    return Typed(text)
