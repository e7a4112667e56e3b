"""Premium, exposure or a price index, in any of Python's shapes, as a data frame."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pipeline.api.inputs.cells import cell_of
from pipeline.core.errors import InputError
from pipeline.sources.relations import plain_name
from pipeline.sources.triangles.columns import BY_ORIGIN, TRIANGLES, role_of


def series_frame(given: object, name: str, origins: Sequence[str] | None) -> pd.DataFrame:
    """``origins`` are those that a list stands for; None where its order would be a guess."""
    if isinstance(given, pd.DataFrame):
        return _with_heading(given, name)
    if isinstance(given, Mapping):
        return _from_mapping(given, name)
    if isinstance(given, pd.Series):
        return _from_series(given, name, origins)
    if not isinstance(given, list | tuple | np.ndarray) or np.ndim(given) != 1:
        raise InputError(
            f"{name} must be a series, a dict or a frame by origin, a list or a path, "
            f"not {type(given).__name__}."
        )
    if origins is None:
        raise InputError(
            f"A list does not say which origin each {name} is for, and here there are several "
            "segments, or origins that are not in the order of time. Give a series or a dict."
        )
    if len(given) != len(origins):
        raise InputError(
            f"{name} has {len(given)} values for the {len(origins)} origins from {origins[0]} to "
            f"{origins[-1]}. Give one for each, or a series or a dict by origin."
        )
    return pd.DataFrame({"origin": list(origins), name: given})


def _from_mapping(given: Mapping[Any, Any], name: str) -> pd.DataFrame:
    if given and all(isinstance(own, Mapping | pd.Series) for own in given.values()):
        rows = [(segment, *item) for segment, own in given.items() for item in own.items()]
        return pd.DataFrame(rows, columns=["segment", "origin", name], dtype=object)
    return pd.DataFrame(list(given.items()), columns=["origin", name], dtype=object)


def _from_series(given: "pd.Series[Any]", name: str, origins: Sequence[str] | None) -> pd.DataFrame:
    if given.index.nlevels > 1:
        return given.to_frame(name)
    labels = list(map(cell_of, given.index))
    is_row_numbers = given.index.name is None and labels == list(map(str, range(len(given))))
    if is_row_numbers and labels != list(origins or ()):
        raise InputError(
            f"The index of {name} counts rows, and names no origins. Set the origins as its "
            "index, or pass a list, with the oldest origin first."
        )
    return given.rename_axis("origin").to_frame(name)


def _with_heading(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The only column beside the keys holds the values, unless its heading says otherwise."""
    others = [own for own in frame.columns if role_of(cell_of(own)) not in ("origin", "segment")]
    named = map(plain_name, (*BY_ORIGIN, *TRIANGLES))
    if len(others) != 1 or plain_name(cell_of(others[0])) in named:
        return frame
    return frame.set_axis([name if own == others[0] else own for own in frame], axis="columns")
