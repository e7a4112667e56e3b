"""Future cells that pandas has filled in."""

from collections import defaultdict

from pipeline.api.inputs.cells import set_rows
from pipeline.core.errors import InputError
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.table import Table
from pipeline.sources.triangles.axes import TriangleOptions, age_of, are_ages, origin_axis
from pipeline.sources.triangles.columns import DASHES, TRIANGLES, UNKNOWN, columns_of, rows_of
from pipeline.sources.triangles.limits import survey
from pipeline.sources.triangles.order import in_order_of_time
from pipeline.sources.triangles.shapes import positions_of, step_of

_SQUARE = 'future="zero" needs origins and ages of one grain, with one cell for the newest origin'


def empty_the_future(table: Table, measure: str, options: TriangleOptions) -> None:
    """Below the diagonal that ends at the newest origin's first cell. Zeros above it stay."""
    columns = columns_of(table, measure)
    found = survey(table, columns)
    if not are_ages(found.developments):
        raise InputError(f"{table.name} has calendar periods for developments, and {_SQUARE}.")
    origins = origin_axis(table, found.origins, columns.origin, options)
    order = in_order_of_time(dict.fromkeys(reversed(origins.values()), 0))
    # A pivot table lacks the origins and the ages that had no movement.
    positions = positions_of(order)
    later = dict(zip(order, positions[-1] - positions, strict=True))
    ages = {label: age_of(label) or 0 for label in found.developments}
    known = sorted(set(ages.values())) or [1]
    step = step_of(known)
    place = defaultdict(int, {label: (age - known[0]) // step for label, age in ages.items()})
    amounts = [column for column in columns.amounts if column.measure in TRIANGLES]
    numbers, rows = Numbers(table, [column.position for column in amounts]), []
    for row in rows_of(table, columns):
        cells = list(row.cells)
        for position, _, _ in amounts:
            at = columns.development
            label = table.header[position] if at is None else cells[at]
            if place[label] > later[origins[cells[columns.origin]]]:
                is_empty = cells[position].lower() in UNKNOWN | DASHES
                if not is_empty and float(numbers.read(row, position)):
                    raise table.error(row, position, f"lies below the diagonal, and {_SQUARE}.")
                cells[position] = ""
        rows.append(row._replace(cells=cells))
    set_rows(table, rows)
