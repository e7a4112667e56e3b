"""The diagnostic ratios, the split of IBNR and the estimated correlation of a closing."""

import pytest
from pytest import approx
from sqlalchemy.exc import DBAPIError

from pipeline.closing.close import reproduce
from pipeline.runs.reproduce import ANALYSIS_TABLES
from pipeline.warehouse.views import read_view
from tests.closing.statuses.support import QUICK
from tests.support import Ledger, matching, only, steady_book, steady_premium, three_years, total

NEW_VIEWS = (
    "claim_triangles",
    "diagnostic_triangles",
    "ibnr_split",
    "correlations",
    "segment_correlations",
)
RATIOS = (
    "loss_ratio",
    "paid_loss_ratio",
    "frequency",
    "average_paid",
    "average_case_reserve",
    "closure_rate",
    "paid_to_incurred",
)
VOLUMES = [("premium", "motor", "2022", 10_000_000), ("exposure", "motor", "2022", 50)]


def five_claims():
    """At the end of 2022, its own have 2,400,000 paid and 2,600,000 reserved."""
    ledger = three_years().claim("open", "2022-03-01").book("2022-03-01", 0, 600_000)
    ledger.claim("nil", "2022-03-01").book("2022-03-01", 0, 9).book("2022-04-01", 0, -9)
    ledger.claim("paid", "2022-03-01").book("2022-03-01", 400_000)
    return ledger.claim("waiting", "2022-12-01")


def ratios_of(books, origin, development):
    cell = only(books.view("diagnostic_triangles"), origin=origin, development=development)
    return [cell[name] for name in RATIOS]


def test_the_ratios_by_hand(books):
    books.load(five_claims(), VOLUMES).close(settings=QUICK)

    assert ratios_of(books, "2022", 1) == approx([0.5, 0.24, 0.1, 2.4e6, 2.6e6 / 3, 0.4, 0.48])
    assert ratios_of(books, "2021", 3) == [None, None, None, 1_650_000, None, 1, 1]
    assert ratios_of(books, "2023", 1) == [None, None, None, None, 4_000_000, 0, 0.5]


def test_a_source_of_payments_has_its_loss_ratio_and_frequency(books):
    books.load(five_claims(), VOLUMES)
    loaded = "select {} from reserving_store.loaded_{}".format
    source = {
        "claims": loaded("claim_id, segment, accident_date, report_date", "claims"),
        "movements": loaded("movement_id, claim_id, booking_date, paid", "movements"),
        "premium": "select 'motor' as segment, '2022' as origin, 10000000 as premium",
        "exposure": "select 'motor' as segment, '2022' as origin, 50 as exposure",
        "columns": {"paid": "paid"},
    }

    books.close(settings=QUICK | {"source": source})

    assert ratios_of(books, "2022", 1) == approx([0.24, 0.24, 0.1, None, None, None, None])
    assert books.view("claim_triangles") == books.view("ibnr_split") == []


def late_reports():
    """Each year has 800 reported at once and 200 a year later. Both start at three quarters."""
    ledger = Ledger()
    for year in range(2019, 2024):
        ledger.claim(f"prompt {year}", f"{year}-02-01").book(f"{year}-02-01", 100, 500)
        ledger.book(f"{year + 1}-02-01", 700, -500)
        ledger.claim(f"late {year}", f"{year}-02-01", f"{year + 1}-02-01")
        ledger.book(f"{year + 1}-02-01", 50, 100).book(f"{year + 2}-02-01", 150, -100)
    return ledger


def test_the_split_is_stored_though_no_method_reads_delays(books):
    books.load(late_reports()).close(settings=QUICK)
    books.close("2023-06", QUICK | {"origin": "report"})

    split = books.view("ibnr_split", 1)
    newest = only(split, origin="2023")
    assert (newest["ibnr"], newest["pure_ibnr"]) == approx((400, 200))
    assert total(split, "pure_ibnr") == newest["pure_ibnr"]
    assert all(row["pure_ibnr"] + row["reported_development"] == row["ibnr"] for row in split)
    assert {row["pure_ibnr"] for row in books.view("ibnr_split", 2)} == {0}


@pytest.fixture(scope="module")
def twins(new_books):
    """The second segment is three times the first, and the third has noise of its own."""
    ledger = steady_book("triple")
    for movement in ledger.movements:
        movement[3:5] = 3 * movement[3], 3 * movement[4]
    steady_book("other", steady_book("motor", ledger), seed=2)
    books = new_books().load(ledger, steady_premium("motor"))
    books.close("2024", QUICK | {"risk": {"correlation": 0.3}})
    return books


def test_the_estimate_stands_beside_the_assumed_correlation(twins):
    whole, pairs = only(twins.view("correlations", 1)), twins.view("segment_correlations", 1)

    assert (whole["assumed"], whole["segments"]) == (0.3, 3)
    assert whole["lower"] < whole["estimated"] < whole["upper"]
    assert only(pairs, segment="triple", other_segment="motor")["estimated"] == approx(1)
    assert only(pairs, segment="triple", other_segment="other")["estimated"] < 0.7
    assert len(pairs) == 3


def test_a_reporting_role_reads_them(twins):
    """The role is rolled back with the transaction."""
    with twins.warehouse.transaction() as transaction:
        transaction.sql(
            "create role analysis_reader; grant usage on schema reserving to analysis_reader; "
            "grant select on all tables in schema reserving to analysis_reader; "
            "set local role analysis_reader"
        )
        assert [view for view in NEW_VIEWS if not read_view(transaction, view, 1).rows] == []
        transaction.connection.rollback()


def test_carried_segments_stay_in_every_view(twins, new_books):
    books = new_books(twins)
    books.close("2024", QUICK | {"risk": {"correlation": 0.3}}, segments=["other"])

    for view in ("diagnostic_triangles", "ibnr_split", "segment_correlations"):
        first, second = (matching(books.view(view, run), segment="triple") for run in (1, 2))
        assert first
        assert [row | {"run_id": 2} for row in first] == second


def test_the_new_results_are_guarded_and_reproduced(twins, new_books):
    books = new_books(twins)
    for table in (*ANALYSIS_TABLES, "ledger_statuses"):
        with pytest.raises(DBAPIError, match=r"cannot change|append-only"):
            books.sql(f"delete from reserving_store.{table}")

    deletes = "; ".join(f"delete from reserving_store.{table}" for table in ANALYSIS_TABLES)
    books.sql(f"set local session_replication_role = replica; {deletes}")

    differences = reproduce(books.warehouse, 1)[0].differences
    assert [each.partition(":")[0] for each in differences] == [
        "status_changes",
        "volumes",
        "pure_ibnr",
        "correlations",
        "segment_correlations",
    ]
