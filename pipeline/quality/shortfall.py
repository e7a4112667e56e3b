"""A sign that money is missing from the source. Unlike other findings, it has no row to show."""

from typing import NamedTuple

from pipeline.settings.acceptance import Acceptable


class Shortfall(NamedTuple):
    """``segment`` is None for the whole source."""

    check: Acceptable
    segment: str | None
    amount: float
    detail: str
    may_block: bool = True
