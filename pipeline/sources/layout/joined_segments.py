"""`[source.segments]`: several of the source's values as one segment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipeline.core.errors import InputError
from pipeline.settings.source import SourceSettings
from pipeline.sources.layout.conversions import literal
from pipeline.sources.series import SeriesRow


def joined_segment(segment: str, source: SourceSettings) -> str:
    """SQL for the segment's name. A value that is not listed keeps its own."""
    listed = [(cell, name) for name, cells in source.segments.items() for cell in cells]
    cases = " ".join(
        f"when lower({literal(cell)}) then {literal(name)}"
        for cell, name in (*listed, *((name, name) for name in source.segments))
    )
    return f"case lower(coalesce({segment}, '')) {cases} else {segment} end" if cases else segment


def joined_series(rows: Sequence[SeriesRow], source: SourceSettings) -> list[SeriesRow]:
    """Premium and exposure add up. Price indices cannot, so they must agree."""
    names = source.segment_names
    if not names:
        return list(rows)
    joined: dict[tuple[object, ...], SeriesRow] = {}
    lengths: dict[tuple[object, ...], tuple[int, int]] = {}
    kept = []
    for given in rows:
        row = given._replace(segment=names.get((given.segment or "").lower(), given.segment))
        if given.segment is None or not row.months:
            kept.append(given if given.segment is None else row)
            continue
        span = (row.first_month, row.months)
        for month in range(row.first_month, row.first_month + row.months):
            if lengths.setdefault((row.measure, row.segment, month), span) != span:
                raise InputError(
                    f"The {row.measure} of the values joined into {row.segment} comes in periods "
                    "of different lengths. Give them all in the same periods."
                )
        key = (row.measure, row.segment, *span)
        other = joined.get(key)
        if other and row.measure != "price_index":
            row = row._replace(value=row.value + other.value)
        elif other and other.value != row.value:
            raise InputError(
                f"The values joined into {row.segment} have different price indices. Give one."
            )
        joined[key] = row
    return [*kept, *joined.values()]


def gaps_in(rows: Sequence[SeriesRow], source: SourceSettings) -> Iterator[str]:
    """A value whose series stops, or skips a period, leaves the joined segment's sum short."""
    names = source.segment_names
    found: defaultdict[tuple[str, str], dict[str, dict[int, SeriesRow]]] = defaultdict(dict)
    for row in rows:
        if row.measure != "price_index" and (name := names.get((own := row.segment or "").lower())):
            found[row.measure, name].setdefault(own.lower(), {})[row.first_month] = row
    for (measure, name), members in found.items():
        months = {month for own_rows in members.values() for month in own_rows}
        for own_rows in members.values():
            if gaps := [each for each in months - own_rows.keys() if each > min(own_rows)]:
                before = own_rows[max(month for month in own_rows if month < min(gaps))]
                year, month = divmod(min(gaps), 12)
                yield (
                    f"The {measure} of {name} lacks {before.segment} in {len(gaps):,} period(s), "
                    f"from {year}-{month + 1:02d} on; it was {before.value:,.2f} before. "
                    "Add it, as 0 if there was none."
                )
