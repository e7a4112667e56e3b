"""Adds ``closed=`` and ``nil=`` to what has been read."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from pipeline.api.inputs.chainladder import is_chainladder
from pipeline.api.inputs.reading import Held, Options, Segment, quiet_reader, read_amounts
from pipeline.api.wording import in_python
from pipeline.core.triangle import SegmentData
from pipeline.sources.relations import plain_name
from pipeline.sources.triangles.statuses import read_numbers, with_statuses


def numbers_of(source: object, name: str, options: Options) -> Held:
    """As its ``counts``. Where a column is called ``name``, that is the one."""
    if isinstance(source, str | PathLike):
        with quiet_reader():
            read = read_numbers(Path(source).expanduser(), name, options)
        segments = {
            segment: Segment(data, read.axes[segment], (*map(in_python, read.warnings[segment]),))
            for segment, data in read.segments.items()
        }
        return Held(str(source), segments)
    has_columns = isinstance(source, pd.DataFrame) or is_chainladder(source)
    columns = getattr(source, "columns", ()) if has_columns else ()
    found = [own for own in columns if plain_name(str(own)) == name]
    names = {"counts": found[0]} if found else {}
    return read_amounts(source, "counts", options, f"the {name} frame", names)


def with_numbers(held: Held, given: Mapping[str, Held]) -> Held:
    def data_of(own: Held) -> dict[str, SegmentData]:
        return {name: segment.data for name, segment in own.segments.items()}

    joined = with_statuses(data_of(held), {name: data_of(own) for name, own in given.items()})
    segments = {}
    for name, own in held.segments.items():
        theirs = (each.only(name) if name in each.segments else each for each in given.values())
        warnings = (*own.warnings, *(warning for each in theirs for warning in each.warnings))
        segments[name] = Segment(joined[name], own.axes, tuple(dict.fromkeys(warnings)))
    return replace(held, segments=segments)
