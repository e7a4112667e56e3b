"""What every registered method must do, unless `EXCUSES` says why it need not.

A refusal fails the first four properties, so that no method passes by refusing everything.
An excuse fails as soon as its method has the property.
"""

import json
import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import METHODS, fit
from tests.methods.books import AVERAGE_CLAIM, PAID, ULTIMATES, around, book, changed, fit_any
from tests.support import published, triangle

NOISE = 0.05
# Scollnik's models must be told that not every origin has unreported claims.
PLAIN = {"tail": "none", "unreported_origins": 3}


def scaling_the_amounts_scales_the_result(name):
    data = book(noise=NOISE)
    estimate = fit_any(name, data, **PLAIN)
    for size in (1e-6, 3e4):
        names = ["counts"] if METHODS[name].counts_claims else ["paid", "incurred"]
        premium = {origin: size * amount for origin, amount in data.series["premium"].items()}
        scaled = changed(data, lambda values, size=size: size * values, names)
        other = fit_any(name, replace(scaled, series=data.series | {"premium": premium}), **PLAIN)
        assert other.ultimate / size == approx(estimate.ultimate, rel=1e-6)
        assert other.total.reserve / size == approx(estimate.total.reserve, rel=1e-5)
        errors = [each.total.std_error or 0 for each in (other, estimate)]
        assert errors[0] / size == approx(errors[1], rel=1e-4)


def an_exact_triangle_gives_its_exact_reserve(name):
    """A method that compares origins is told their sizes."""
    data = book()
    estimate = fit_any(name, data, **PLAIN, scale_by="exposure")
    ultimates = ULTIMATES / (AVERAGE_CLAIM if estimate.basis == "counts" else 1)
    assert estimate.ultimate == approx(ultimates, rel=1e-6)


def a_nearly_exact_triangle_gives_about_its_reserve(name):
    """This still holds a method that is excused from being exact."""
    total = fit_any(name, book(noise=NOISE / 5), **PLAIN, scale_by="exposure").total
    ultimate = ULTIMATES.sum() / (AVERAGE_CLAIM if METHODS[name].counts_claims else 1)
    assert total.reserve == approx(ultimate - total.latest, rel=0.1)


def empty_origins_add_nothing(name):
    """They have no premium, exposure or claims: a book in run-off, and a year's pause."""
    for empty in ([6, 7], [3]):
        is_empty = np.isin(np.arange(len(ULTIMATES)), empty)
        estimate = fit_any(name, book(ULTIMATES * ~is_empty, NOISE), **PLAIN)
        full = fit_any(name, book(ULTIMATES, NOISE), **PLAIN)
        reserves, expected = (each.ultimate - each.triangle.latest for each in (estimate, full))
        assert np.abs(reserves[is_empty]).sum() <= 1e-4 * reserves.sum()
        # The others lose a little evidence, and no more.
        assert reserves.sum() == approx(expected[~is_empty].sum(), rel=0.1)


def unknown_cells_are_not_zeros(name):
    rows, columns = book().paid.positions
    stays_or_is_refused(
        name, (rows == 2) & (columns == 1), (rows < 3) & (columns == 0), rows + columns < 4
    )


def two_diagonals_are_enough_or_refused(name):
    stays_or_is_refused(name, book().paid.diagonals < 6)


def stays_or_is_refused(name, *unknowns):
    """The reserve is about what it is with these cells, or the refusal says what is lacking."""
    data = book(noise=NOISE / 5)
    full = fit_any(name, data, **PLAIN, scale_by="exposure").total.reserve
    for unknown in unknowns:

        def hide(values, unknown=unknown):
            return np.where(unknown, np.nan, values)

        statuses = changed(data.statuses, hide, ["reported", "closed", "nil"])
        hidden = replace(changed(data, hide), statuses=statuses)
        try:
            reserve = fit_any(name, hidden, **PLAIN, scale_by="exposure").total.reserve
        except RefusalError as refusal:
            if not re.search(r"origin 20|unknown|link ratio", str(refusal), re.IGNORECASE):
                raise
        else:
            assert reserve == approx(full, rel=0.1)


def awkward_books():
    yield book(ULTIMATES * 2.0 ** np.arange(8), NOISE)
    yield book(ULTIMATES / 2.0 ** np.arange(8), NOISE)
    yield book(noise=0.3, paid=PAID**5)
    yield changed(book(noise=NOISE), np.negative, ["paid", "incurred"])
    yield around(published("mtpl_paid").paid, published("mtpl_incurred").paid)
    yield around(triangle([9, 60, 61, 300, 301], [80, 81, 400, 402], [2, 90, 91], [70, 71], [5]))


def a_result_far_from_every_simple_methods_is_warned_of_or_refused(name):
    """Far is over five times, under a fifth, or of the other sign."""
    for data in awkward_books():
        try:
            estimate = fit_any(name, data, **PLAIN)
        except RefusalError:
            continue
        plain = [fit("mack", SegmentData(estimate.triangle)).total.ultimate]
        if estimate.basis != "counts":
            with suppress(RefusalError):
                plain.append(fit("mack", data, "incurred").total.ultimate)
                plain.append(fit("cape_cod", data).total.ultimate)
        times = estimate.total.reserve / (np.array(plain) - estimate.total.latest)
        if (times > 5).all() or (times < 1 / 5).all():
            assert estimate.doubts or any("chain ladder" in text for text in estimate.warnings)


def nothing_is_infinite(name):
    random, fitted = np.random.default_rng(7), 0
    for attempt in range(30 if name == "bayesian" else 120):
        size = random.integers(1, 7)
        amounts = ([0, 0, 5, 40, -3], [1, 5, 40], [7])[attempt % 3]
        paid = [random.choice(amounts, size - row).cumsum().astype(float) for row in range(size)]
        if attempt % 5 == 0 and size > 2:
            paid[0][0] = np.nan
        incurred = [row + random.choice([0, 0, 20], len(row)) for row in paid]
        data = around(triangle(*paid), triangle(*incurred))
        tail = random.choice(["none", "none", "sherman_boor", "exponential", "inverse_power"])
        try:
            estimate = fit_any(name, data, tail=str(tail), unreported_origins=1)
        except RefusalError:
            continue
        fitted += 1
        assert math.isfinite(estimate.total.ultimate + (estimate.total.std_error or 0))
        assert np.isfinite(estimate.future_cells).all()
        assert estimate.draws is None or np.isfinite(estimate.draws).all()
        results = [vars(result) for result in estimate.diagnostics]
        json.dumps([estimate.parameters, estimate.residual_rows, results], allow_nan=False)
    assert fitted > 3


PROPERTIES = (
    scaling_the_amounts_scales_the_result,
    an_exact_triangle_gives_its_exact_reserve,
    a_nearly_exact_triangle_gives_about_its_reserve,
    empty_origins_add_nothing,
    unknown_cells_are_not_zeros,
    two_diagonals_are_enough_or_refused,
    a_result_far_from_every_simple_methods_is_warned_of_or_refused,
    nothing_is_infinite,
)

SCOLLNIK = ("poisson", "generalised_poisson")
EXCUSES = {
    scaling_the_amounts_scales_the_result: dict.fromkeys(
        SCOLLNIK, "The unreported claims follow from how many origins have any."
    ),
    an_exact_triangle_gives_its_exact_reserve: {
        **dict.fromkeys(
            ("calibrated", "recommended"),
            "The reserve is the mean of a skewed distribution, and drift is never ruled out.",
        ),
        "bayesian": "It refuses: the posterior needs a dispersion above zero.",
        "clark": "A curve of two parameters cannot follow every pattern.",
        "trend_glm": "The origins' levels lie on a line, and it takes no exposure.",
        **dict.fromkeys(SCOLLNIK, "They ignore the age of an origin."),
    },
    a_nearly_exact_triangle_gives_about_its_reserve: dict.fromkeys(
        SCOLLNIK, "They suit only a book with very few late claims, and warn of others."
    ),
    two_diagonals_are_enough_or_refused: {
        "trend_glm": "It reads only the nine known increments, and its error shows the cost."
    },
    empty_origins_add_nothing: {
        "geometric_separation": "It takes logarithms, and refuses every zero by name.",
        **dict.fromkeys(SCOLLNIK, "They spread the unreported claims over all origins."),
    },
}


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("holds", PROPERTIES, ids=lambda holds: holds.__name__)
def test_every_method(holds, name):
    excuse = EXCUSES.get(holds, {}).get(name)
    if excuse is None:
        holds(name)
        return
    with suppress(AssertionError, RefusalError):
        holds(name)
        pytest.fail(f"{name} no longer needs its excuse: {excuse}")


def test_every_excuse_is_for_a_method_and_a_property():
    assert EXCUSES.keys() <= set(PROPERTIES)
    assert {name for excused in EXCUSES.values() for name in excused} <= METHODS.keys()
