"""A synthetic book of recoveries is the mirror image of the same book in positive amounts."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.methods.books import book, changed
from tests.support import triangle

PLAIN = ([50, 110, 140, 150, 152], [55, 120, 148, 160], [45, 105, 135], [60, 125], [52])
BOOKS = {
    "paid alone": SegmentData(triangle(*PLAIN)),
    "with one of the other sign": SegmentData(triangle(*PLAIN[:4], [-3])),
    "with incurred and premium": book(noise=0.1),
    "within a year": replace(book(noise=0.1), elapsed_share=0.5),
    "too short for the blend": SegmentData(triangle([50, 110], [55])),
}


def recoveries(data):
    return changed(
        data, np.negative, [name for name in ("paid", "incurred") if getattr(data, name)]
    )


@pytest.mark.parametrize(
    ("name", "key"),
    [(name, key) for name in ("calibrated", "recommended") for key in BOOKS
     if (name, key) != ("calibrated", "too short for the blend")],
)  # fmt: skip
def test_every_figure_is_mirrored(name, key):
    data = BOOKS[key]
    plus, minus = (fit(name, each, draws=200) for each in (data, recoveries(data)))

    assert minus.total.reserve == approx(-plus.total.reserve)
    assert minus.total.std_error == approx(plus.total.std_error)
    assert minus.future_cells == approx(-plus.future_cells)
    assert minus.draws == approx(-plus.draws)
    assert minus.warnings == plus.warnings
    assert [each.amount for each in minus.doubts] == [each.amount for each in plus.doubts]


def test_recoveries_are_near_chain_ladders():
    estimate = fit("calibrated", recoveries(BOOKS["paid alone"]))

    assert estimate.total.reserve == approx(-166.42, rel=0.02)
    assert not estimate.warnings


def test_the_make_up_and_the_parameters_have_the_books_own_sign():
    estimate = fit("recommended", recoveries(book(noise=0.1)), draws=200)
    parts, parameters = estimate.make_up, estimate.parameters

    said = sum(parts[f"{n}_weight"] * parts[f"{n}_says"] for n in ("paid", "incurred", "premium"))
    assert said + parts["pooling"] + parts["skew"] + parts["tail"] == approx(estimate.ultimate)
    assert (parts["paid_weight"] >= 0).all()
    assert parameters["tail_amount"] == approx(estimate.tail_amounts.sum())
    assert parameters["loss_ratio"] == approx(-0.7, rel=0.05)
    for name in ("paid_projection", "incurred_projection"):
        assert parameters[name] == approx(estimate.total.ultimate, rel=0.05)


def test_doubts_speak_of_the_amounts_as_they_are():
    data = book(noise=0.01)
    raised = changed(
        data, lambda values: values * (1 + np.arange(8)[:, None] ** 2 / 100), ["incurred"]
    )

    (plus,), (minus,) = (
        [each.message for each in fit("recommended", it).doubts if each.kind == "paid_and_incurred"]
        for it in (raised, recoveries(raised))
    )

    assert " below that of" in plus
    assert minus == plus.replace("below", "above").replace("reserve of ", "reserve of -")
