"""The SPLICE simulation (Avanzi, Taylor and Wang): running balances, with the future known."""

import csv
from datetime import date, timedelta

import pytest

from tests.support import OUTSIDE, matching, needs_outside_data, only, read_csv

pytestmark = needs_outside_data


def day_at(quarters):
    """Time 0 is the start of 2000, and no time crosses into another quarter."""
    year, quarter = divmod(int(quarters), 4)
    return date(2000 + year, 3 * quarter + 1, 1) + timedelta(int(quarters % 1 * 90))


@pytest.mark.parametrize("reserve", [{"case_reserve": "OCL"}, {"incurred": "incurred"}])
def test_it_reconciles_to_its_totals_at_time_40(books, tmp_path, reserve):
    claims, movements = (
        read_csv(OUTSIDE / "splice" / f"{n}.csv") for n in ("claims", "transactions")
    )
    for claim in claims:
        accident = float(claim["occurrence_time"])
        claim["accident_date"] = day_at(accident)
        claim["report_date"] = day_at(accident + float(claim["notidel"]))
    for movement in movements:
        movement["booking_date"] = day_at(float(movement["txn_time"]))
    columns = {"claim_id": "claim_no", "sequence": "txn_time", "paid": "cumpaid", **reserve}
    source = {"amounts": "balances", "columns": columns}
    for name, rows in (("claims", claims), ("movements", movements)):
        source[name] = {"file": str(tmp_path / name)}
        with (tmp_path / name).open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)

    defaults = {"methods": ["mack"], "tail": "none"}
    books.close("2009Q4", {"grain": "quarter", "source": source, "defaults": defaults})

    totals = only(books.view("reserve_totals"), selected=True)
    assert (round(totals["paid"]), round(totals["rbns"])) == (367_836_421, 134_180_181)
    assert round(only(books.view("reconciliation"), measure="paid")["booked_later"]) == 243_605_595
    assert matching(books.view("findings"), action="set_aside") == []
