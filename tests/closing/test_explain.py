"""Why the reserve moved. The figures are by hand, from `three_years`, whose factors are 1.5 and
1.1 on paid and 0.9 and 11/12 on incurred."""

import csv
import json
from decimal import Decimal

import pytest
from pytest import approx

from pipeline.report.movement import BRIDGE_AMOUNTS
from tests.support import PURGED, Ledger, assert_one_message, matching, only, three_years, total


def mack_on(basis, **more):
    return {"defaults": {"tail": "none", "methods": ["mack"], "selected_basis": basis, **more}}


def four_years(late_claim=False, correction=False):
    """2024 goes exactly as expected, but for what is planted."""
    ledger = three_years()
    if correction:
        (payment,) = (row for row in ledger.movements if row[1:3] == ["motor-2022", "2023-06-15"])
        payment[3] += 300_000
    ledger.book("2024-06-15", 300_000, -600_000, claim="motor-2022")
    ledger.book("2024-06-15", 2_000_000, -2_800_000, claim="motor-2023")
    ledger.claim("motor-2024", "2024-02-01").book("2024-06-15", 1_000_000, 1_000_000)
    if late_claim:
        ledger.claim("LATE", "2023-11-30", "2024-09-01").book("2024-09-01", 0, 6_000_000)
    return ledger


def two_closings(books, settings, later=None, **planted):
    books.load(three_years()).close("2023", settings)
    books.load(four_years(**planted)).close("2024", later or settings)
    return books


def explained(books, *arguments):
    result = books.cli("explain", "--format", "json", *arguments)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def steps(rows):
    """In thousands, without those that are zero."""
    sums = {name: float(total(rows, name)) / 1000 for name in BRIDGE_AMOUNTS}
    return {name: amount for name, amount in sums.items() if abs(amount) > 1e-7}


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_a_year_that_goes_as_expected(books, basis):
    two_closings(books, mack_on(basis))

    assert steps(books.view("bridge", 2)) == approx(
        {"opening": 2900, "expected_payments": -2300, "new_origin": 650, "closing": 1250}
    )
    compared = books.view("actual_vs_expected", 2)
    assert only(compared, origin="2023", basis="paid")["expected"] == 2_000_000
    assert only(compared, origin="2023", basis="incurred")["expected"] == -800_000
    assert not matching(compared, is_unusual=True)


@pytest.fixture(scope="module")
def planted(new_books):
    return two_closings(new_books(), mack_on("incurred"), late_claim=True, correction=True)


def test_a_late_claim_and_a_correction_land_in_their_steps(planted, books):
    found = explained(planted)
    without_the_claim = two_closings(books, mack_on("incurred"), correction=True).view("bridge", 2)

    # The correction makes the first factor 0.95, and origin 2022 stand at 3,900 with 3,300 paid.
    corrected = (3900 * 11 / 12 - 3300 - 300) + (8000 * 0.95 * 11 / 12 - 4000 - 2600)
    both, one = steps(found["bridge"]), steps(without_the_claim)
    assert both["corrected_history"] == one["corrected_history"] == approx(corrected)
    # The claim is reserved at the opening factor.
    assert both["actual_vs_expected"] - one["actual_vs_expected"] == approx(6000 * 11 / 12)
    assert "changed_settings" not in both

    culprit = only(found["drivers"], step="corrected_history")
    assert (culprit["claim_id"], culprit["paid"]) == ("motor-2022", 300_000)
    late = matching(found["drivers"], step="actual_vs_expected")[0]
    assert (late["claim_id"], late["origin"], late["note"]) == ("LATE", "2023", "newly reported")
    flagged = only(found["actual_vs_expected"], origin="2023", basis="incurred")
    assert (flagged["difference"], flagged["is_unusual"]) == (6_000_000, True)
    assert "unusual; largest claim LATE" in planted.cli("explain").stdout


def test_the_steps_add_up_exactly_from_one_published_reserve_to_the_next(planted):
    bridge = planted.view("bridge", 2)
    opening, closing = (only(planted.view("segments", run))["reserve"] for run in (1, 2))

    assert total(bridge, "opening") == opening
    assert sum(total(bridge, name) for name in BRIDGE_AMOUNTS if name != "closing") == closing
    assert (bridge[0]["against_run_id"], str(bridge[0]["against_date"])) == (1, "2023-12-31")


def test_a_new_tail_is_a_changed_setting(books):
    two_closings(books, mack_on("paid"), mack_on("paid", tail=1.1))

    ultimates = 1650 + 3300 + 6600 + 1650
    assert steps(books.view("bridge", 2))["changed_settings"] == approx(0.1 * ultimates)
    assert "re_estimation" not in steps(books.view("bridge", 2))


def test_a_new_factor_is_a_re_estimation(books):
    books.load(three_years()).close("2023", mack_on("paid"))
    books.load(four_years().book("2024-07-01", 450_000, claim="motor-2022"))
    books.close("2024", mack_on("paid"))

    # The second factor rises from 1.1 to (1650 + 3750) / 4500 = 1.2, on origin 2023's 6,000.
    assert steps(books.view("bridge", 2))["re_estimation"] == approx(600)


def test_two_runs_of_one_date(books):
    books.load(three_years()).close("2023", mack_on("paid"))
    books.load(four_years(correction=True)).close("2023", mack_on("paid", tail=1.1))

    found = explained(books, 2, "--against", 1)

    # The first factor becomes 1.6, and the ultimates 1,650, 3,630 and 7,040.
    assert steps(found["bridge"]) == approx(
        {"opening": 2900, "corrected_history": 470, "changed_settings": 1232, "closing": 4602}
    )
    assert only(found["drivers"])["claim_id"] == "motor-2022"
    assert steps(explained(books, 1, "--against", 1)["bridge"]).keys() == {"opening", "closing"}


def test_segments_that_come_and_go(books):
    books.load(three_years("old", three_years())).close("2023", mack_on("paid"))
    new = four_years().claim("N", "2024-01-01", segment="new").book("2024-01-01", 0, 7000)
    books.load(new).close("2024", mack_on("incurred"), **PURGED)

    bridge = books.view("bridge", 2)
    assert steps(matching(bridge, segment="old")) == {"opening": 2900, "corrected_history": -2900}
    assert steps(matching(bridge, segment="new")) == {"new_origin": 7, "closing": 7}
    assert only(books.view("drivers", 2), claim_id="old-2023")["note"] == "gone from this origin"


def test_the_first_closing_opens_with_a_refit(books):
    books.load(four_years()).close("2024", mack_on("paid"))

    assert steps(books.view("bridge"))["opening"] == approx(2900)
    assert "a refit at 2023-12-31" in books.cli("explain").stdout


def test_a_cell_is_traced_as_its_run_saw_it(planted):
    cell = ("--origin", "2022", "--development", 2)

    assert [row["paid"] for row in explained(planted, 1, *cell)] == [3_000_000]
    assert [row["paid"] for row in explained(planted, 2, *cell)] == [3_300_000]
    (movement,) = explained(planted, 2, *cell, "--increment", "--movements")
    assert (movement["booking_date"], movement["paid"]) == ("2023-06-15", 1_300_000)


def test_an_origin_a_run_off_result_and_a_claim_are_traced(planted):
    def listed(*arguments):
        return [(row["claim_id"], row["incurred"]) for row in explained(planted, *arguments)]

    assert listed("--origin", "2023") == [("LATE", 6_000_000), ("motor-2023", -800_000)]
    assert listed("--component", "ibnr") == [("LATE", 6_000_000)]
    run_off = total(planted.view("run_off", 2), "result", basis="paid", component="rbns")
    assert -sum(amount for _, amount in listed("--component", "rbns")) == run_off == 1_100_000
    assert listed("--claim", "motor-2023") == [("motor-2023", 8_000_000), ("motor-2023", -800_000)]

    shortened = planted.cli("explain", "--origin", "2023", "--limit", 1).stdout
    assert "motor-2023" not in shortened
    assert "All 2: paid 2,000,000.00, reserve change 3,200,000.00" in shortened


def test_the_bridge_as_csv_and_by_origin(planted):
    rows = list(csv.DictReader(planted.cli("explain", "--format", "csv").stdout.splitlines()))

    assert sum(Decimal(row["opening"]) for row in rows) == approx(2_900_000)
    assert "\n2022 " in planted.cli("explain", "--segment", "motor").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, "--against", 2), "Swap them"),
        ((9,), "no run 9"),
        (("--segment", "moter"), "motor"),
        (("--origin", "2023Q1"), "from 2021 to 2024"),
        (("--origin", "2024", "--development", 2), "no development 2 yet"),
        (("--claim", "' or true --"), "no movement of claim ' or true --"),
    ],
)
def test_what_cannot_be_explained(planted, arguments, cause):
    assert_one_message(planted.cli("explain", *arguments), 2, cause)


def test_without_a_past_all_is_new(books):
    books.load(Ledger().claim("A", "2023-01-01").book("2023-01-01", 5, 5)).close("2023")

    assert steps(books.view("bridge")) == approx({"new_origin": 0.005, "closing": 0.005})
    assert books.view("actual_vs_expected") == []


def test_ultimates_drift_and_a_method_runs_low(books):
    books.load(four_years()).close("2024", mack_on("paid"))

    history = matching(books.view("ultimate_history"), basis="paid", origin="2021")
    assert [row["ultimate"] for row in history] == [1_000_000, 1_500_000, 1_650_000]
    # The reserves were 0, 1,000 and 2,900, where 650, 1,450 and 2,900 were needed.
    bias = only(books.view("method_bias"), basis="paid")
    assert (bias["year_ends"], bias["times_low"], bias["times_high"]) == (3, 2, 0)
    assert bias["median_error"] == approx(1000 / 1450 - 1)
