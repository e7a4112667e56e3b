"""Triangles of closed and nil claims that a user gives beside the amounts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast

from pipeline.core.errors import InputError
from pipeline.core.triangle import ClaimStatuses, SegmentData, Triangle
from pipeline.sources.files.table import open_table
from pipeline.sources.relations import ONLY_SEGMENT, plain_name
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.columns import likeness, role_of
from pipeline.sources.triangles.read import Reading, read_with_warnings

STATUSES = ("closed", "nil")


def read_numbers(path: Path, name: str, options: TriangleOptions) -> Reading:
    """As the ``counts`` of each segment. In a long file, the column ``name`` goes before others."""
    with open_table(path, likeness, options, quietly=True) as table:
        if name in map(plain_name, table.header):
            for at, own in enumerate(table.header):
                if plain_name(own) == name:
                    table.header[at] = "counts"
                elif role_of(own) in ("counts", "value"):
                    table.header[at] = f"{own} beside {name}"
        # The reader takes an open table wherever it takes a path.
        return read_with_warnings(cast(Path, table), {}, "counts", options)


def with_statuses(
    segments: Mapping[str, SegmentData], given: Mapping[str, Mapping[str, SegmentData]]
) -> dict[str, SegmentData]:
    """``given`` has the closed claims, and perhaps the nil ones, as each segment's ``counts``."""

    def numbers(name: str, segment: str) -> Triangle:
        own = given[name]
        is_only = len(own) == len(segments) == 1 and ONLY_SEGMENT in (segment, *own)
        found = next(iter(own.values())) if is_only else own.get(segment)
        if found is None:
            raise InputError(f"The {name} claims have no segment {segment}.")
        if found.counts is None:
            raise InputError(f"The {name} claims are in no column called {name} or value.")
        return found.counts

    joined = {}
    for segment, data in segments.items():
        if data.counts is None or "closed" not in given:
            raise InputError("Give both the reported claims, as counts, and the closed ones.")
        closed = numbers("closed", segment)
        nil = (
            numbers("nil", segment) if "nil" in given else replace(closed, values=0 * closed.values)
        )
        joined[segment] = replace(data, statuses=ClaimStatuses(data.counts, closed, nil))
    return joined
