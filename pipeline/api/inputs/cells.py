"""The values of pandas and NumPy, as the cells of a file would hold them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pipeline.core.periods import MONTHS_IN, month_of
from pipeline.sources.files.grid import Row, Typed, cell_text
from pipeline.sources.files.period_names import Period
from pipeline.sources.files.table import Table


def cell_of(value: Any) -> str:
    """A number keeps every digit, and is marked so that no spelling applies to it.

    >>> [cell_of(each) for each in (np.float32(10.05), 2006.0, pd.NA, pd.Period("2006Q4"))]
    ['10.05', '2006', '', '2006Q4']
    """
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating | Decimal):
        # Widened directly, a float32 of 10.05 would become 10.050000190734863.
        return Typed(repr(float(str(value))).removesuffix(".0"))
    if isinstance(value, pd.Period):
        return _period_name(value)
    if isinstance(value, datetime | np.datetime64):
        return cell_text(pd.Timestamp(value).date())
    return cell_text(value.item() if isinstance(value, np.integer) else value)


def cells_of(values: "pd.Series[Any] | pd.Index[Any]") -> list[str]:
    # Iterating a series itself would widen its float32.
    return [cell_of(value) for value in values.array]


def _period_name(period: pd.Period) -> str:
    """To pandas, the 2006Q1 of a year to March lies in 2005. The name says when it lies."""
    first, last = period.start_time.date(), period.end_time.date()
    months = month_of(last) - month_of(first) + 1
    grain = next((grain for grain, length in MONTHS_IN.items() if length == months), None)
    # A name such as 2006/07 would not say in which month the year begins.
    if grain is None or first.day > 1 or first == last or (grain == "year" and first.month > 1):
        return first.isoformat()
    return Period(month_of(first), grain).label


def plain_option(value: Any) -> Any:
    """
    >>> plain_option(pd.Series([0.7], index=[2006])), plain_option([{"development": np.int64(2)}])
    ({'2006': 0.7}, [{'development': 2}])
    """
    if isinstance(value, Mapping | pd.Series):
        return {str(cell_of(key)): plain_option(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain_option(each) for each in value]
    if isinstance(value, pd.Period | datetime):
        return str(cell_of(value))
    return value.item() if isinstance(value, np.generic) else value


def set_rows(table: Table, rows: Iterable[Row]) -> None:
    """They keep their numbers, so that an error still names the user's row."""
    kept = list(rows)
    table.grid = replace(table.grid, rows=lambda: (row for row in kept), row_count=None, skim=None)
