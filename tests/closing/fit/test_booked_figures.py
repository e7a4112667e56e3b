"""Whatever the judgement, every figure adds up to the booked reserve."""

import itertools
import math
from decimal import Decimal
from random import Random

import pytest
from pytest import approx

from pipeline.closing.close import reproduce
from pipeline.report.movement import STEPS, stored_movement
from pipeline.report.overview import overview
from pipeline.report.pack import Pack
from tests.support import (
    PRUDENT,
    Ledger,
    matching,
    only,
    steady_book,
    steady_premium,
    three_years,
    total,
    warnings_of,
)

SEGMENTS = ("motor", "prudent")
METHODS = ["mack", "munich", "bornhuetter_ferguson", "expected_loss", "recommended"]
QUICK = {"past_year_ends": 0, "draws": 2000}
BF = {"bornhuetter_ferguson": 1}
MACK_ON_PAID = {"method": "mack", "basis": "paid"}


def two_segments(books, seed=1):
    ledger = steady_book("prudent", steady_book(seed=seed), PRUDENT, seed + 1)
    return books.load(ledger, steady_premium(*SEGMENTS))


def drawn_judgement(random, year):
    def origin():
        return str(random.randrange(2016, year))

    def weights():
        share = random.randrange(1, 10) / 10
        first, second = random.sample([*METHODS, "mack_on_paid"], 2)
        return {first: share, second: 1 - share}

    def some(draw):
        return [draw() for _ in range(random.randrange(3))]

    spans = random.choice([[], [{"newest": 2}], [{"ages": [2, 4]}, {"first": str(year)}]])
    return {
        "selection": random.choice(["bestova", "recommended"]),
        "floor_ibnr": random.choice([True, True, False]),
        "tail": random.choice(["none", "weighed", 1.03, 0.98]),
        "loss_ratio": random.uniform(0.4, 0.9),
        "by_origin": [span | {"weights": weights()} for span in spans],
        "exclude": some(lambda: {"origin": origin(), "development": 1, "reason": "Drawn"}),
        "adjustments": some(
            lambda: {"origin": origin(), "amount": random.uniform(-9e5, 9e5), "reason": "Drawn"}
        ),
    }


def drawn_settings(random, year):
    return {
        "defaults": {"methods": METHODS, **QUICK},
        "segments": {name: drawn_judgement(random, year) for name in SEGMENTS},
        "risk": {"yield_curve": 0, "correlation": random.choice([0, 0.5, 1])},
    }


def assert_adds_up(books, run_id, earlier_id):
    for segment in books.view("segments", run_id):

        def view(name, run=run_id, name_of_segment=segment["segment"]):
            return matching(books.view(name, run), segment=name_of_segment)

        booked, origins = segment["booked_reserve"], matching(view("reserves"), selected=True)
        assert (
            booked == segment["rbns"] + segment["booked_ibnr"] == total(origins, "booked_reserve")
        )
        assert all(row["ibnr"] < 0 < row["floor"] for row in origins if row["floor"])
        run_off = view("headline_run_off")
        for row in origins:
            own = {"origin": row["origin"]}
            step = only(view("bridge"), **own)
            moves = sum(step[name] for name in (*STEPS, "floor"))
            assert step["booked_opening"] + moves == step["booked_closing"] == row["booked_reserve"]
            for column in ("booked_amount", "booked_present_value"):
                assert total(view("cash_flows"), column, **own) == row["booked_reserve"]
            if row is not origins[-1]:
                left = total(run_off, "closing_rbns", **own) + total(run_off, "closing_ibnr", **own)
                assert left == row["booked_reserve"]
        against = matching(view("actual_vs_expected"), basis="paid")
        assert total(against, "expected") == -total(view("bridge"), "expected_payments")
        if earlier_id:
            opening = only(view("segments", earlier_id))["booked_reserve"]
            assert total(view("bridge"), "booked_opening") == total(run_off, "opening") == opening
            due = total(view("cash_flows", earlier_id), "booked_amount", period=1)
            assert total(against, "booked_expected") == due


def assert_the_report_adds_up(books, run_id):
    booked = total(books.view("segments", run_id), "booked_reserve")
    with books.warehouse.transaction() as transaction:
        pack = Pack(transaction, run_id)
        movement = stored_movement(pack)
        portfolio = overview(pack, movement)[1]
        years = pack.query("report/payments_by_year", months=12).rows
    *steps, closing = (movement.totals[name] for name in movement.steps)
    assert portfolio["booked_reserve"] == portfolio["present_value"] == booked
    assert sum(steps) == closing == total(years, "amount") == booked
    assert portfolio["change"] == booked - steps[0]


@pytest.mark.parametrize("seed", range(8))
def test_under_random_judgement_all_adds_up_and_an_adjustment_lowers_no_quantile(books, seed):
    random = Random(seed)
    first = books.approve(two_segments(books, seed).close("2023", drawn_settings(random, 2023)))
    settings = drawn_settings(random, 2024)
    second = books.close("2024", settings)
    for run_id, earlier_id in ((first, None), (second, first)):
        assert_adds_up(books, run_id, earlier_id)
        assert_the_report_adds_up(books, run_id)

    name, amount = random.choice(SEGMENTS), 10 ** random.uniform(0, 7)
    more = {"origin": str(random.randrange(2016, 2025)), "amount": amount, "reason": "More"}
    settings["segments"][name]["adjustments"].append(more)
    third = books.close("2024", settings, reuse_run=second)

    for view in ("ranges", "quantiles"):
        before, after = (
            {
                (row["segment"], row["probability"]): row["reserve"]
                for row in books.view(view, run_id)
                if row.get("selected", True)
            }
            for run_id in (second, third)
        )
        shifted = {key: each + amount * (key[0] in (name, None)) for key, each in before.items()}
        assert after == approx(shifted, rel=1e-9)
    assert reproduce(books.warehouse, third)[0].differences == []


def test_the_floor_is_shared_by_the_origins_with_negative_ibnr(books):
    """By Mack on incurred, the IBNR is −300 for 2022 and −1,400 for 2023, in thousands."""
    raised = {"origin": "2021", "amount": 850_000, "reason": "A dispute"}
    books.load(three_years()).close("2023", {"defaults": {"tail": "none", "adjustments": [raised]}})

    origins = matching(books.view("reserves"), selected=True)
    assert [row["floor"] for row in origins] == approx([0, 150_000, 700_000])
    assert only(books.view("segments"))["booked_reserve"] == 4_600_000
    adjustment = only(books.view("judgements"), kind="adjustment")
    assert (adjustment["effect"], adjustment["booked_effect"]) == (850_000, 0)
    assert (
        "swallows 850,000 of the adjustments" in only(books.view("doubts"), kind="floor")["message"]
    )


@pytest.mark.parametrize(
    ("choice", "is_floored"),
    [
        ({}, True),
        ({"floor_ibnr": False}, False),
        ({"selection": "recommended"}, False),
        ({"selection": "recommended", "floor_ibnr": True}, True),
    ],
    ids=str,
)
def test_recommended_floors_only_if_told_to(books, choice, is_floored):
    books.load(steady_book(incurred=PRUDENT))
    books.approve(books.close("2024", {"defaults": QUICK | choice}))

    row = only(books.view("booked_reserve_totals"))
    assert row["ibnr"] < 0
    assert row["booked_reserve"] == (row["rbns"] if is_floored else row["reserve"])
    assert bool(matching(books.view("doubts"), kind="floor")) == is_floored


def paid_only_by_hand(newest_origins_next_year):
    """Paid is [100, 200, 200] [100, 200] [100] at the end of 2023, in thousands."""
    ledger = Ledger()
    for year, second in ((2021, 100_000), (2022, 100_000), (2023, newest_origins_next_year)):
        ledger.claim(f"C{year}", f"{year}-02-01").book(f"{year}-03-01", 100_000)
        ledger.book(f"{year + 1}-03-01", second)
    return ledger.claim("C2024", "2024-02-01").book("2024-03-01", 100_000)


@pytest.mark.parametrize(
    ("weights", "ultimate"),
    [
        ({"mack": 1}, 260_000),
        ({"bornhuetter_ferguson": 1}, 260_000),
        ({"expected_loss": 1}, 300_000),
        ({"mack": 0.25, "expected_loss": 0.75}, 290_000),
    ],
    ids=str,
)
def test_an_origin_moves_in_the_bridge_as_its_own_methods_would(books, weights, ultimate):
    premium = [("premium", "motor", str(year), 400_000) for year in range(2021, 2025)]
    choice = {
        "methods": ["mack", "bornhuetter_ferguson", "expected_loss"],
        "selected_basis": "paid",
        "loss_ratio": 0.75,
        "by_origin": [{"first": "2023", "last": "2023", "weights": weights}],
    }
    books.load(paid_only_by_hand(160_000), premium)
    books.close("2023", {"defaults": choice})
    books.close("2024", {"defaults": choice})

    step = only(books.view("bridge", 2), origin="2023")
    at_old_factors = step["opening"] + step["expected_payments"] + step["actual_vs_expected"]
    assert at_old_factors + 260_000 == approx(Decimal(ultimate))


def test_bornhuetter_ferguson_keeps_its_unreported_part_whatever_is_paid(books):
    """At the old factors its reserve is the prior × the undeveloped share, not chain ladder's."""
    books.load(
        steady_book().book("2024-07-01", 500_000, claim="motor-2023"), steady_premium("motor")
    )
    choice = QUICK | {"methods": ["mack", "bornhuetter_ferguson"], "loss_ratio": 0.7}
    choice |= {"selected_basis": "paid", "by_origin": [{"newest": 2, "weights": BF}]}
    for year in ("2023", "2024"):
        books.close(year, {"defaults": choice | {"tail": "none"}})

    factors = [row["factor"] for row in matching(books.view("factors", 1), **MACK_ON_PAID)]
    step = only(books.view("bridge", 2), origin="2023")
    at_old_factors = step["opening"] + step["expected_payments"] + step["actual_vs_expected"]
    assert float(at_old_factors) == approx(1_050_000 * (1 - 1 / math.prod(factors[1:])))


def test_an_adjustment_makes_no_origin_unusual(books):
    books.load(steady_book())
    dispute = {"origin": "2022", "amount": 2_000_000, "reason": "A dispute"}
    flags = []
    for adjustments in ([], [dispute]):
        settings = {"defaults": QUICK | {"adjustments": adjustments}}
        books.close("2023", settings)
        rows = books.view("actual_vs_expected", books.close("2024", settings))
        flags.append([(row["is_unusual"], row["expected"] - row["adjustments"]) for row in rows])

    assert [flag for flag, _ in flags[0]] == [flag for flag, _ in flags[1]]
    assert [each for _, each in flags[1]] == approx(
        [each for _, each in flags[0]], abs=Decimal("0.01")
    )
    assert only(rows, origin="2022", basis="paid")["adjustments"] > 500_000


def test_at_mid_year_a_book_that_runs_as_expected_has_no_experience(books):
    """Each half-year has a claim of 100: 40 is paid at once, and 60 a year later."""
    ledger = Ledger()
    for year, month in itertools.product(range(2019, 2025), ("03", "09")):
        ledger.claim(f"{year}-{month}", f"{year}-{month}-01").book(f"{year}-{month}-02", 40)
        ledger.book(f"{year + 1}-{month}-02", 60)
    choice = {"methods": ["mack"], "selected_basis": "paid", "tail": "none"}

    books.load(ledger).close("2024-06", {"defaults": choice})

    running = only(books.view("bridge"), origin="2023")
    assert running["actual_vs_expected"] == running["re_estimation"] == 0
    assert running["new_origin"] == running["closing"] / 2 == 30


def test_a_typed_tail_says_what_it_leaves_out_a_year_earlier(books):
    books.load(steady_book()).close("2019", {"defaults": {"selected_basis": "paid", "tail": 1.09}})

    assert "typed tail starts at development 3" in warnings_of(books)


def test_recommended_follows_an_origin_that_has_doubled_by_its_own_weights(books):
    """What rests on paid and incurred doubles with them, and the rest only adds the surprise."""
    settings = {"defaults": QUICK | {"selection": "recommended"}}
    books.load(steady_book(), steady_premium("motor")).close("2023", settings)
    books.close("2024", settings)
    known = only(books.view("triangles", 1), origin="2023")
    doubled = {}
    for basis in ("paid", "incurred"):
        row = only(books.view("actual_vs_expected", 2), origin="2023", basis=basis)
        expected = known[basis] + row["expected"]
        doubled[basis] = (expected, round(2 * expected - known[basis] - row["actual"], 2))
    paid, incurred = (more for _, more in doubled.values())
    ledger = steady_book().book("2024-07-01", paid, incurred - paid, claim="motor-2023")

    books.load(ledger, steady_premium("motor")).close("2024", settings)

    own, step = (only(books.view(*at), origin="2023") for at in (("make_up", 1), ("bridge", 3)))
    at_old_factors = step["opening"] + step["expected_payments"] + step["actual_vs_expected"]
    added = (1 - own["premium_weight"]) * own["ultimate"]
    added += own["premium_weight"] * float(doubled["incurred"][0])
    assert float(at_old_factors + 2 * doubled["paid"][0]) == approx(own["ultimate"] + added)


@pytest.mark.parametrize("method", ["mack", "bootstrap"])
def test_an_adjustment_shifts_the_models_own_quantiles(books, method):
    choice = QUICK | {"methods": [method], "selected_basis": "paid"}
    more = {"adjustments": [{"origin": "2022", "amount": 1000, "reason": "A dispute"}]}
    two_segments(books).close("2024", {"defaults": choice})
    books.close("2024", {"defaults": choice, "segments": {"motor": more}})

    before, after = (matching(books.view("quantiles", each), selected=True) for each in (1, 2))

    assert {row["segment"] for row in after} == {None, *SEGMENTS}
    for old, new in zip(before, after, strict=True):
        shift = 0 if new["segment"] == "prudent" else 1000
        assert new["reserve"] - old["reserve"] == approx(shift, abs=1e-4)
