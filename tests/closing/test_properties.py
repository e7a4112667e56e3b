"""What must hold on any ledger, tried on seeded random ones."""

import math
import random
from collections import defaultdict
from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal

import pytest
from pytest import approx

from pipeline.methods.registry import METHODS
from tests.support import Ledger, matching, total

VALUED = date(2023, 12, 31)
SEEDS = range(4)
USUAL = {"defaults": {"methods": ["mack", "munich", "odp"], "draws": 100}}


def random_ledger(seed, claims=150):
    """With late reports, reversals, recoveries, and bookings after the valuation date."""
    chance, ledger = random.Random(seed), Ledger()

    def cents(most):
        return Decimal(chance.randrange(100 * most)) / 100

    for number in range(claims):
        accident = date(2019, 1, 1) + timedelta(chance.randrange(5 * 365))
        day = accident + timedelta(int(chance.expovariate(1 / 40)))
        ledger.claim(f"C{number}", accident, day, segment=chance.choice("ab"))
        reserve = cents(5000)
        ledger.book(day, cents(500), reserve)
        for _ in range(chance.randrange(5)):
            day += timedelta(1 + int(chance.expovariate(1 / 200)))
            released = min(reserve, cents(2000))
            reserve -= released
            ledger.book(day, cents(2000) - 100, -released, recovered=cents(50))
    return ledger


def figures(books, run_id, view, *columns):
    return [row[column] for row in books.view(view, run_id) for column in columns]


@pytest.mark.parametrize(
    ("seed", "grain", "months", "year_starts"),
    [(0, "year", 12, 1), (1, "quarter", 3, 1), (2, "month", 1, 1), (3, "year", 12, 7)],
)
def test_the_triangles_equal_a_plain_recomputation(books, seed, grain, months, year_starts):
    ledger = random_ledger(seed)
    premium = [
        ("premium", s, f"{y}-{m:02d}", 1)
        for s in "ab"
        for y in range(2018, 2024)
        for m in range(1, 13)
    ]
    defaults = {"methods": ["expected_loss"], "loss_ratio": 1, "tail": "none"}
    books.load(ledger, premium)
    books.close(settings={"grain": grain, "year_starts": year_starts, "defaults": defaults})

    by_origin = defaultdict(list)
    claims = {claim[0]: claim for claim in ledger.claims}
    for _, claim, day, paid, reserve_change, recovered, _ in ledger.movements:
        _, segment, accident, *_ = claims[claim]
        start = 12 * accident.year + accident.month - (accident.month - year_starts) % months
        age, net = 12 * day.year + day.month - start + 1, paid - (recovered or 0)
        by_origin[segment, start].append((age, net, net + reserve_change))
    expected = []
    for segment in "ab":
        now = 12 * VALUED.year + VALUED.month
        first = min(start for name, start in by_origin if name == segment)
        for start in range(first, now + 1, months):
            for age in range((now - start) % months + 1, now - start + 2, months):
                booked = [each for each in by_origin[segment, start] if each[0] <= age]
                expected += [age, sum(each[1] for each in booked), sum(each[2] for each in booked)]
    assert figures(books, None, "triangles", "age_months", "paid", "incurred") == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_splits_change_nothing_and_scale_scales(books, seed):
    ledger, chance = random_ledger(seed), random.Random(seed)
    plain = books.load(ledger).close(settings=USUAL)

    changed = deepcopy(ledger)
    for movement in chance.sample(changed.movements, 50):
        part = Decimal(chance.randrange(10_000)) / 100
        movement[3:5] = movement[3] - part, movement[4] + part
        changed.book(movement[2], part, -part, claim=movement[1])
    chance.shuffle(changed.claims)
    chance.shuffle(changed.movements)
    split = books.load(changed).close(settings=USUAL)
    for movement in ledger.movements:
        movement[3:6] = [amount and 1000 * amount for amount in movement[3:6]]
    scaled = books.load(ledger).close(settings=USUAL)

    for view, *columns in (("reserves", "reserve", "std_error"), ("run_off", "opening", "result")):
        before = figures(books, plain, view, *columns)
        assert figures(books, split, view, *columns) == before
        after = [float(figure or 0) / 1000 for figure in figures(books, scaled, view, *columns)]
        assert after == approx([float(figure or 0) for figure in before], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_run_off_adds_up_to_the_fall_in_the_ultimates(books, seed):
    books.load(random_ledger(seed))
    opening, closing = (
        books.view("reserves", books.close(year, USUAL)) for year in ("2022", "2023")
    )
    run_off = books.view("run_off", 2)
    assert len(matching(opening, method="mack")) == 2 * 2 * 4
    for before in matching(opening, method="mack"):
        cell = {name: before[name] for name in ("segment", "origin", "method", "basis")}
        assert total(run_off, "opening", **cell) == before["reserve"]
        assert total(run_off, "paid", **cell) == total(closing, "paid", **cell) - before["paid"]
        assert total(run_off, "result", **cell) == before["ultimate"] - total(
            closing, "ultimate", **cell
        )


@pytest.mark.parametrize(("seed", "claims"), [(0, 12), (1, 30), (2, 150)])
def test_every_method_gives_finite_figures_or_a_refusal(books, seed, claims):
    premium = [("premium", name, str(year), 50_000) for name in "ab" for year in range(2019, 2024)]
    defaults = {"methods": list(METHODS), "loss_ratio": 0.7, "draws": 100}
    history = {"starts": f"{2019 + seed}-01-01", "opening_balances": True}
    books.load(random_ledger(seed, claims), premium).close(
        settings={"defaults": defaults, "history": history}
    )
    stored = figures(books, None, "reserves", "ultimate", "std_error")
    stored += figures(books, None, "factors", "factor", "sigma", "std_error")
    assert all(math.isfinite(figure) for figure in stored if figure is not None)
    refusals = [row for row in books.view("warnings") if row["message"].startswith("Not fitted")]
    answered = books.view("reserves") + books.view("claim_counts") + refusals
    assert {(row["segment"], row["method"]) for row in answered} == {
        (segment, method) for segment in "ab" for method in METHODS
    }
