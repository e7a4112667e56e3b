"""Where Clark's curve does not fit, or is carried beyond the data, it says so with the amount."""

import re

import numpy as np
import pytest
from pytest import approx

from pipeline.methods.registry import fit
from tests.methods.trends.synthetic import COLUMNS, NOISE, PAST, ROWS, SIZE, book, said

AGES = np.append(0, np.arange(SIZE) + 0.5)
WEIBULL = 1 - np.exp(-((AGES / 2.5) ** 1.2))
LOGLOGISTIC = AGES**1.5 / (AGES**1.5 + 2**1.5)


def payments(curve, growth=0.0):
    return 1e6 * (1 + growth) ** ROWS * np.diff(curve)


def amount_in(warning, pattern):
    return float(re.search(pattern.replace("#", r"(-?[\d,]*\d)"), warning)[1].replace(",", ""))


@pytest.mark.parametrize(("growth", "diagonals"), [(0, SIZE), (0.3, SIZE), (0, 3), (0.3, 2)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_wrong_curve_names_the_right_amount(growth, diagonals, sign):
    cells = sign * payments(WEIBULL, growth)
    data = book(cells)
    data.paid.values[SIZE - diagonals > ROWS + COLUMNS] = np.nan

    estimate = fit("clark", data, tail="none")

    (warning,) = estimate.warnings
    assert estimate.total.reserve / cells[~PAST].sum() > 1.05
    assert amount_in(warning, "chain ladder's #") == approx(cells[~PAST].sum(), abs=1)
    assert amount_in(warning, '"weibull" .* and # is') == approx(cells[~PAST].sum(), rel=1e-5)
    assert amount_in(warning, "in place of #") == approx(estimate.total.reserve, abs=1)


def test_what_lies_beyond_the_oldest_age_is_named():
    data = book(payments(LOGLOGISTIC))
    (warning,) = fit("clark", data).warnings
    assert amount_in(warning, "puts #") == approx(SIZE * 1e6 * (1 - LOGLOGISTIC[-1]), rel=1e-5)
    assert amount_in(warning, "and # of that") == approx(1e7 / (1 + (19.5 / 2) ** 1.5), rel=1e-5)
    assert not fit("clark", data, last_age=20).warnings
    assert not fit("clark", book(payments(WEIBULL)), curve="weibull").warnings


@pytest.mark.parametrize("trend", [0.04, -0.04])
def test_a_trend_in_the_loss_ratio_is_named(trend):
    cells = payments(LOGLOGISTIC, trend)
    data = book(cells, premium=[1.4e6] * SIZE)

    (warning,) = said(fit("clark", data, scale_by="premium", tail="none"), "takes them as level")

    assert f"{100 * trend:+.1f} %" in warning
    assert amount_in(warning, "trend # is") == approx(cells[~PAST].sum(), rel=1e-5)


@pytest.mark.parametrize("scale_by", ["none", "premium"])
@pytest.mark.parametrize(("name", "curve"), [("weibull", WEIBULL), ("loglogistic", LOGLOGISTIC)])
def test_noise_about_the_right_curve_is_no_misfit(name, curve, scale_by):
    cells = payments(curve, 0.1)
    data = book(cells + 30 * np.sqrt(cells) * NOISE, premium=1.4e6 * 1.1 ** np.arange(SIZE))
    assert not fit("clark", data, curve=name, scale_by=scale_by, tail="none").warnings
