"""Values come back from the warehouse as they went in."""

import math
from datetime import date
from decimal import Decimal

import numpy as np

AWKWARD = ["", "\\N", "null", "\\.", "a\tb\nc\r\\", '"quoted", {braced}', "'; --", "žluť 🙂"]


def test_inserted_rows_keep_every_kind_of_value(books):
    rows = [
        {
            "name": text,
            "names": [text, None],
            "details": {text: [text, 1.5, None]},
            "amounts": [Decimal("-0.000001"), Decimal("1E+20")],
            "ratio": np.float64(0.1) + 0.2,
            "day": date(1, 1, 1),
            "is_set": np.False_,
        }
        for text in AWKWARD
    ]
    rows += [dict.fromkeys(rows[0]), rows[0] | {"amounts": [], "ratio": -0.0, "is_set": True}]
    with books.warehouse.transaction() as transaction:
        transaction.sql(
            "create temporary table kinds (name text, names text[], details jsonb, "
            "amounts numeric[], ratio double precision, day date, is_set boolean)"
        )
        transaction.insert("kinds", rows)
        stored = [dict(row) for row in transaction.sql("select * from kinds").mappings()]

    assert stored == rows
    assert math.copysign(1, stored[-1]["ratio"]) == 1
