"""Every page opens, and a review is saved as shown, on books of awkward shapes."""

import pytest

from tests.support import Ledger, only, steady_book, steady_premium
from tests.warehouse.test_upgrade import restored, upgraded  # noqa: F401
from tests.workbench.people import at_a_workbench

TABS = ("paid", "incurred", "tail", "methods", "triangles", "diagnostics")
PAID_ONLY = {
    "claims": "select * from reserving_store.loaded_claims",
    "movements": "select movement_id, claim_id, booking_date, paid "
    "from reserving_store.loaded_movements",
    "columns": {"paid": "paid"},
}
RECOMMENDED = {"defaults": {"selection": "recommended"}}


def one_cell():
    return Ledger().claim("A", "2023-02-01").book("2023-03-01", 10, 90)


def only_zeros():
    return Ledger().claim("A", "2021-02-01").book("2021-03-01", 0, 0).book("2023-03-01", 0, 0)


SHAPES = {
    "paid only": (steady_book, "2023", {"source": PAID_ONLY}),
    "late history": (
        steady_book,
        "2023",
        {"history": {"starts": "2020-01-01", "opening_balances": True}},
    ),
    "mid-year": (steady_book, "2023-06", RECOMMENDED),
    "fiscal year": (steady_book, "2023/24", RECOMMENDED | {"year_starts": 4}),
    "large claims": (steady_book, "2023", RECOMMENDED | {"large_claims": 1_000_000}),
    "one cell": (one_cell, "2023", {}),
    "only zeros": (only_zeros, "2023", RECOMMENDED),
}


def review_and_save(books, person, run_id):
    segment = books.view("segments", run_id)[0]["segment"]
    origin = books.view("triangles", run_id)[0]["origin"]
    for path in ("", f"runs/{run_id}", f"runs/{run_id}/sign-off", f"runs/{run_id}/settings.toml"):
        person.get(path)
    person.does(run_id, "tail", segment, value="1.07")
    shown = person.does(run_id, "adjust", segment, origin=origin, value="123.45")
    for tab in TABS:
        person.segment(run_id, segment, tab=tab)
    person.get(f"runs/{run_id}/claims", name=segment, origin=origin, development=1)

    saved = person.explains_and_saves(run_id, segment)

    assert round(only(books.view("segments", saved), segment=segment)["booked_reserve"], 2) == shown
    person.get(f"runs/{saved}/sign-off", bridge=True)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_book_of_this_shape_can_be_reviewed(books, alice, shape):
    ledger, valuation, settings = SHAPES[shape]
    run_id = books.load(ledger(), steady_premium("motor")).close(valuation, settings)

    assert ("Incurred ratios" in alice.segment(run_id, stage=1)) == (shape != "paid only")
    review_and_save(books, alice, run_id)


@pytest.mark.parametrize("release", ["0002"])
def test_a_run_of_the_first_release_can_be_reviewed(upgraded, release):  # noqa: F811
    run_id = upgraded.view("booked_runs")[-1]["run_id"]

    with at_a_workbench(upgraded) as person:
        review_and_save(upgraded, person, run_id)
