"""Triangles, reserves and run-off of small ledgers, calculated by hand."""

from decimal import Decimal
from functools import partial

import pytest
from pytest import approx
from sqlalchemy.exc import DBAPIError

from pipeline.closing.aggregate import aggregate
from pipeline.closing.check.step import check
from pipeline.closing.explain.step import explain
from pipeline.closing.extract import extract
from pipeline.closing.fit.step import fit_segment
from pipeline.closing.publish import publish
from pipeline.closing.run_off import run_off
from pipeline.core.errors import InputError, RefusalError, ReservingError
from pipeline.core.periods import parse_valuation_date
from pipeline.runs.start import open_run
from pipeline.settings.closing import parse_settings
from tests.support import NO_TAIL, Ledger, matching, only, rows_of, three_years, total, unfittable

QUARTERLY = {"grain": "quarter"}
RUN_OFF = ("opening", "paid", "closing_rbns", "closing_ibnr", "result")


def run_off_of(books, run_id, **where):
    rows = books.view("run_off", run_id)
    return [float(total(rows, column, **where)) for column in RUN_OFF]


def test_quiet_quarters_keep_their_cells(books):
    ledger = Ledger().claim("A", "2024-01-05").book("2024-02-01", 10, 50).book("2024-08-01", 10)
    books.load(ledger).close("2024Q4", QUARTERLY)
    assert rows_of(books, "incurred") == {
        "2024Q1": [60, 60, 70, 70],
        "2024Q2": [0, 0, 0],
        "2024Q3": [0, 0],
        "2024Q4": [0],
    }
    assert any("nothing booked after 2024Q3" in row["message"] for row in books.view("warnings"))


def test_each_grain_has_its_labels_and_the_same_money(books):
    ledger = Ledger()
    for first in range(1, 13, 3):
        ledger.claim(f"C{first}", f"2024-{first:02d}-01")
        for month in range(first, 13, 3):
            ledger.book(f"2024-{month:02d}-02", 1)
    books.load(ledger)
    assert rows_of(books, "paid", books.close("2024")) == {"2024": [10]}
    assert rows_of(books, "paid", books.close("2024", QUARTERLY))["2024Q2"] == [1, 2, 3]
    monthly = rows_of(books, "paid", books.close("2024", {"grain": "month"}))
    assert monthly["2024-07"] == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(("recoveries", "paid"), [("net", 70), ("gross", 100)])
def test_recoveries(books, recoveries, paid):
    ledger = Ledger().claim("A", "2023-01-05").book("2023-02-01", 100)
    books.load(ledger.book("2023-03-01", 0, recovered=30)).close(
        settings={"recoveries": recoveries}
    )
    assert rows_of(books, "incurred") == {"2023": [paid]}


def test_cents_survive_where_floats_would_lose_them(books):
    ledger = Ledger().claim("A", "2023-01-05").book("2023-02-01", "90071992547409.93")
    books.load(ledger.book("2023-03-01", "0.01")).close()
    assert rows_of(books, "paid") == {"2023": [Decimal("90071992547409.94")]}


def test_negative_ibnr_stays_visible_and_is_booked_as_zero(books):
    books.load(three_years()).close()
    # Incurred factors 0.9 and 11/12 give ultimates of 1,650, 3,300 and 6,600 thousand.
    selected = only(books.view("reserve_totals"), selected=True)
    assert (selected["method"], selected["basis"]) == ("mack", "incurred")
    columns = ("paid", "rbns", "ultimate", "ibnr", "reserve", "booked_ibnr")
    assert [selected[name] / 1000 for name in columns] == [8650, 4600, 11550, -1700, 2900, 0]
    assert total(books.view("reserves"), "reserve", selected=True) == selected["reserve"]


def test_segments_have_their_own_settings_and_do_not_leak(books):
    alone = books.load(three_years()).close()
    chosen = {"tail": 1.1, "selected_method": "mack", "selected_basis": "paid"}
    both = books.load(three_years("home", three_years(), 2020)).close(
        settings={"segments": {"home": chosen}}
    )
    assert [
        row | {"run_id": alone} for row in matching(books.view("reserves", both), segment="motor")
    ] == books.view("reserves", alone)
    home = only(books.view("segments", both), segment="home")
    assert (home["basis"], home["reason"]) == ("paid", "Chosen in the settings.")
    tails = matching(books.view("factors", both), is_tail=True, method="mack", basis="paid")
    assert {row["segment"]: row["factor"] for row in tails} == {"home": 1.1, "motor": 1}


def test_simulated_figures_do_not_leak_between_segments(books):
    settings = {"defaults": {"methods": ["bootstrap"], "draws": 200, "tail": "none"}}
    noisy = {"day": "2023-07-01", "paid": 70_000, "claim": "motor-2022"}
    more = {"day": "2022-07-01", "paid": 90_000, "claim": "motor-2021"}
    totals = [
        only(
            books.view(
                "reserve_totals",
                books.load(ledger.book(**noisy).book(**more)).close(settings=settings),
            ),
            segment="motor",
            basis="paid",
        )
        | {"run_id": None}
        for ledger in (three_years(), three_years("home", three_years()))
    ]
    assert totals[0] == totals[1]
    assert totals[0]["std_error"] > 0


def old_and_new_claims():
    """Incurred by year: 2021 [100, 150, 165], 2022 [200, 330], 2023 [50]."""
    ledger = Ledger().claim("old", "2021-03-01").book("2021-03-01", 40, 60)
    ledger.book("2022-03-01", 80, -30).book("2023-03-01", 45, -30)
    # Reported late on paper, but booked in time.
    ledger.claim("booked", "2022-03-01", "2023-01-10").book("2022-04-01", 50, 150)
    ledger.book("2023-04-01", 100, -70)
    ledger.claim("reported", "2022-12-01", "2022-12-31").book("2023-01-05", 0, 20)
    ledger.claim("new", "2022-12-01", "2023-01-01").book("2023-01-05", 55, 25)
    return ledger.claim("this year", "2023-05-01").book("2023-05-01", 20, 30)


def test_run_off_at_the_very_first_closing(books):
    run_id = books.load(old_and_new_claims()).close()
    where = {"method": "mack", "basis": "incurred"}
    assert run_off_of(books, run_id, component="rbns", **where) == [180, 145, 100, 0, -65]
    # Opening: 200 × (1.5 − 1). Closing: 330 × (1.1 − 1).
    assert run_off_of(books, run_id, component="ibnr", **where) == approx([100, 55, 25, 33, -13])
    # On paid the opening ultimate of 2022 is 50 × 3, which is 50 short of its incurred, and 2021
    # ends at its paid, 30 short.
    assert run_off_of(books, run_id, component="ibnr", method="mack", basis="paid")[0] == -80
    assert {row["origin"] for row in books.view("run_off")} == {"2021", "2022"}
    assert matching(books.view("run_off"), method="booked") == []


def test_run_off_of_the_booked_reserve(books):
    books.load(old_and_new_claims()).close("2022", {"defaults": {"tail": 1.1}})
    back_dated = old_and_new_claims().book("2022-06-01", 10, -10, claim="booked")
    run_id = books.load(back_dated).close()
    # The back-dated 10 was paid out of the reserve that was booked.
    assert run_off_of(books, run_id, method="booked", component="rbns") == [180, 155, 90, 0, -65]
    # Booked: 150 × 0.1 + 200 × (1.5 × 1.1 − 1).
    assert run_off_of(books, run_id, method="booked", component="ibnr") == approx(
        [145, 55, 25, 33, 32]
    )


def test_the_booked_run_off_starts_from_the_floored_ibnr(books):
    books.load(three_years()).close("2022")
    run_id = books.close()
    assert run_off_of(books, run_id, method="booked", component="ibnr") == [0, 0, 0, 0, 0]
    assert run_off_of(books, run_id, method="mack", basis="incurred", component="ibnr")[0] < 0


def test_a_closing_at_another_grain_gives_no_booked_run_off_and_says_so(books):
    books.load(three_years()).close("2022", QUARTERLY)
    run_id = books.close()
    assert matching(books.view("run_off", run_id), method="booked") == []
    assert "by quarter" in only(books.view("warnings", run_id), step="run_off")["message"]


def test_a_segment_without_a_reserve_is_never_missing_from_a_total(books):
    with pytest.raises(RefusalError, match=r"Segment thin: .*origin 2022 development 1"):
        books.load(unfittable()).close()
    assert only(books.view("runs"))["status"] == "incomplete"
    assert books.view("reserve_totals") == []
    segments = {row["segment"]: (row["status"], row["reserve"]) for row in books.view("segments")}
    assert segments == {"motor": ("fitted", 2_900_000), "thin": ("refused", None)}


def test_settings_for_a_mistyped_segment_are_refused(books):
    with pytest.raises(InputError, match="Did you mean 'motor'"):
        books.load(three_years()).close(settings={"segments": {"moter": {"tail": 1.1}}})


def started(books):
    settings = parse_settings({"grain": "year", **NO_TAIL})
    return open_run(books.load(three_years()).warehouse, parse_valuation_date("2023"), settings)


def test_steps_can_be_repeated_and_nothing_shows_before_publication(books):
    run_id = started(books)
    fit = partial(fit_segment, segment="motor")
    for step in (extract, check, aggregate, fit, run_off, explain):
        with pytest.raises(InputError, match="has not finished"):
            publish(books.warehouse, run_id)
        step(books.warehouse, run_id)
        step(books.warehouse, run_id)
        for view in ("triangles", "factors", "reserves", "reserve_totals", "run_off", "segments"):
            assert books.view(view) == []
    publish(books.warehouse, run_id)
    assert only(books.view("segments"))["reserve"] == 2_900_000


def test_money_that_goes_astray_stops_the_run(books):
    run_id = started(books)
    extract(books.warehouse, run_id)
    check(books.warehouse, run_id)
    books.sql(
        "delete from reserving_store.cube where run_id = :run_id and origin = 2023",
        run_id=run_id,
    )
    with pytest.raises(ReservingError, match="do not reconcile"):
        aggregate(books.warehouse, run_id)


def test_the_ledger_is_append_only(books):
    books.load(three_years()).close()
    with pytest.raises(DBAPIError, match="append-only"):
        books.sql("update reserving_store.ledger_movements set paid = 0")
