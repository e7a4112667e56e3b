"""Mack's errors against his closed formula, and the one-year error against reserving again."""

import math

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.chain_ladder.one_year import developments_in_a_year, periods_in_a_year
from pipeline.methods.chain_ladder.pattern import extend_sigmas
from pipeline.methods.registry import fit
from tests.support import triangle

# Synthetic.
ROWS = [[100, 190, 240, 262, 270], [130, 220, 300, 318], [90, 200, 245], [150, 260], [120]]
ALPHAS = {"simple": 0, "volume": 1, "regression": 2}


def mack(rows=ROWS, **options):
    return fit("mack", SegmentData(triangle(*rows)), **options)


def steps_of(rows, alpha):
    """Each step's factor, sigma² and volume."""
    steps = []
    for k in range(len(rows[0]) - 1):
        ratios = [(row[k] ** alpha, row[k + 1] / row[k]) for row in rows if len(row) > k + 1]
        volume = sum(weight for weight, _ in ratios)
        factor = sum(weight * ratio for weight, ratio in ratios) / volume
        if len(ratios) > 1:
            square = sum(w * (ratio - factor) ** 2 for w, ratio in ratios) / (len(ratios) - 1)
        else:
            square = min(steps[-1][1] ** 2 / steps[-2][1], steps[-2][1], steps[-1][1])
        steps.append((factor, square, volume))
    return steps


def continued(rows, alpha):
    factors = [factor for factor, _, _ in steps_of(rows, alpha)]
    return np.array([[*row, *(row[-1] * np.cumprod(factors[len(row) - 1 :]))] for row in rows])


@pytest.mark.parametrize(("average", "alpha"), ALPHAS.items())
def test_the_recursion_gives_the_closed_formula_of_mack_1993(average, alpha):
    full, steps = continued(ROWS, alpha), steps_of(ROWS, alpha)
    process, parameter, shared = np.zeros(5), np.zeros(5), 0
    residuals = np.full((5, 4), np.nan)
    for k, (factor, square, volume) in enumerate(steps):
        young, old = slice(4 - k, 5), slice(0, 4 - k)
        process[young] += full[young, -1] ** 2 * square / factor**2 / full[young, k] ** alpha
        parameter[young] += full[young, -1] ** 2 * square / factor**2 / volume
        shared += full[young, -1].sum() ** 2 * square / factor**2 / volume
        if k < 3:
            deviations = full[old, k + 1] / full[old, k] - factor
            residuals[old, k] = deviations / np.sqrt(square / full[old, k] ** alpha)

    estimate = mack(average=average)

    assert estimate.ultimate == approx(full[:, -1])
    assert [each.process for each in estimate.variances] == approx(process)
    assert [each.parameter for each in estimate.variances] == approx(parameter)
    assert estimate.total.std_error**2 == approx(process.sum() + shared)
    assert estimate.residuals["link_ratio"] == approx(residuals, nan_ok=True)
    found = estimate.parameters
    assert found["factors"] == approx([factor for factor, _, _ in steps])
    assert found["sigmas"] == approx([math.sqrt(square) for _, square, _ in steps])
    assert found["factor_std_errors"] == approx([math.sqrt(s / volume) for _, s, volume in steps])
    assert [(step.development, step.is_tail) for step in estimate.steps] == [
        (age, age == 5) for age in range(1, 6)
    ]
    assert not [each for each in estimate.warnings if "calendar" not in each]


@pytest.mark.parametrize("periods", [1, 2, 4])
@pytest.mark.parametrize(("average", "alpha"), ALPHAS.items())
def test_the_one_year_error_is_that_of_reserving_again(average, alpha, periods):
    """Each ratio of the year is nudged in turn, to see how far next year's ultimates move."""
    full = continued(ROWS, alpha)

    def moved(origin, step):
        nudged = full.copy()
        nudged[origin, step + 1 :] *= 1 + 1e-7
        rows = [list(new[: len(row) + periods]) for new, row in zip(nudged, ROWS, strict=True)]
        change = (continued(rows, alpha)[:, -1] - full[:, -1]) / 1e-7
        return np.append(change, change.sum())

    variances = np.zeros(6)
    for k, (factor, square, volume) in enumerate(steps_of(ROWS, alpha)):
        moves = {i: moved(i, k) for i, row in enumerate(ROWS) if 0 <= k + 1 - len(row) < periods}
        own = sum(move**2 / full[i, k] ** alpha for i, move in moves.items())
        variances += square / factor**2 * (own + sum(moves.values()) ** 2 / volume)

    estimate = mack(average=average, periods_in_a_year=periods)

    found = [each.one_year for each in (*estimate.variances, estimate.total_variance)]
    assert found == approx(variances, rel=1e-5)


def test_a_long_year_brings_the_whole_error_with_the_tails():
    rows = [[*ROWS[0], 272], *ROWS[:2], [0, 0, 0], *ROWS[2:], [1]]
    estimate = mack(rows, tail=1.1, tail_sigma=0.5, tail_std_error=0.01, periods_in_a_year=12)
    for row in (*estimate.by_origin.values(), estimate.total):
        # The two differ only in products of errors, which neither formula has.
        assert row.one_year_std_error == approx(row.std_error)


def test_a_step_that_only_zeros_take_adds_no_error():
    # Process 2 × 1 and parameter 1² × 2 ÷ 200 at the second step; the first has no factor.
    total = mack([[None, 100, 140], [None, 100, 160], [None, 1], [0]]).total
    assert (total.std_error**2, total.one_year_std_error**2) == approx((2.01, 2.01))


@pytest.mark.parametrize(
    ("name", "months", "lag", "origins", "developments"),
    [
        ("2006", None, 1, 1, 1),
        ("2006/07", None, 2, 1, 2),
        ("2006H2", None, 1, 2, 2),
        ("2006-10/03", None, 3, 2, 6),
        ("2006-04/09", None, 1, 2, 2),
        ("2006Q3", None, 3, 4, 12),
        ("2006-11/01", None, 1, 4, 4),
        ("2006-11", None, 1, 12, 12),
        ("2006", None, 5, 1, 1),
        ("2006", 3, 4, 1, 4),
        ("7", None, 1, 1, 1),
        ("7", 1, 1, 12, 12),
        ("7", 1, 3, 4, 12),
        ("7", 24, 1, 1, 1),
    ],
)
def test_the_periods_in_a_year(name, months, lag, origins, developments):
    values = triangle(*([1] * (1 + lag * age) for age in (2, 1, 0))).values
    named = Triangle(("a", "b", name), values, months)
    assert (periods_in_a_year(named), developments_in_a_year(named)) == (origins, developments)


def test_one_gap_between_origins_is_no_finer_grain():
    assert developments_in_a_year(triangle([1, 2, 3], [1])) == 1


def with_steps(factors, sigmas):
    """Two origins a step, at 50 each: the factor's error is a tenth of sigma."""
    rows = [
        [*[None] * k, 50, 50 * factor + sign * 5 * sigma]
        for k, (factor, sigma) in enumerate(zip(factors, sigmas, strict=True))
        for sign in (1, -1)
    ]
    return rows[::-1]


@pytest.mark.parametrize(
    ("factors", "sigmas", "tail", "sigma", "falls_back"),
    [
        ([1.4, 1.2, 1.1], [9, 3, 1], 1.05, 1 / 3, False),
        ([1.4, 1.2, 1.1], [9, 3, 1], 0.8, 3, False),
        ([1.4, 1.2, 1.1], [9, 3, 1], 1.8, 9, False),
        ([1.4, 1.2, 1.1], [1, 2, 4], 1.2, 2, False),
        ([1.4, 1.2, 1.1], [1, 2, 4], 1.05, 4, True),
        ([1.1, 1.2, 1.4], [9, 3, 1], 1.2, 1, True),
    ],
)
def test_a_tail_is_as_unsure_as_a_step_of_its_size(factors, sigmas, tail, sigma, falls_back):
    rows = with_steps(factors, sigmas)
    estimate = mack(rows, tail=tail)
    found = estimate.parameters
    assert (found["tail_sigma"], found["tail_std_error"]) == approx((sigma, sigma / 10))
    assert any("do not decay together" in each for each in estimate.warnings) == falls_back
    assert mack(rows, tail=tail, tail_sigma=7).steps[-1].std_error == approx(sigma / 10)
    assert mack(rows, tail=tail, tail_std_error=7).steps[-1].sigma == approx(sigma)


def test_the_tail_takes_the_last_steps_error_if_only_sigma_decays():
    # Sigma² falls from 8 to 1, but the volume from 10,000 to 100.
    rows = [[None, 50, 55], [None, 50, 65], [5000, 7000 + 20_000**0.5], [5000, 7000 - 20_000**0.5]]
    found = mack(rows, tail=1.1).parameters
    assert (found["tail_sigma"], found["tail_std_error"]) == approx((1, 0.1))


@pytest.mark.parametrize(
    ("measured", "rule", "expected", "says"),
    [
        ([9, 3, None, None], "mack", [9, 3, 1, 1 / 3], ""),
        ([0.2, 0.5, None], "mack", [0.2, 0.5, 0.2], ""),
        ([0, 3, None], "mack", [0, 3, 0], ""),
        ([3, None], "mack", [3, 3], "development 2 repeats"),
        ([None, 5, None], "mack", [None, 5, 5], "development 3 repeats"),
        ([3, None, 5], "mack", [3, 3, 5], "development 2 repeats"),
        ([None, 5], "mack", [None, 5], ""),
        ([9, None, 1, None], "log_linear", [9, 3, 1, 1 / 3], ""),
        ([1, 2, None], "log_linear", [1, 2, 4], "do not fall"),
        ([4, 0, None], "log_linear", [4, 0, 0], "Mack's rule is used"),
        ([9, None], 0.5, [9, 0.5], ""),
    ],
)
def test_a_missing_sigma(measured, rule, expected, says):
    warnings = []
    found = extend_sigmas(np.array(measured, dtype=float), rule, warnings)
    assert found == approx(np.array(expected, dtype=float), nan_ok=True)
    assert [says in each for each in warnings] == ([True] if says else [])


def test_amounts_that_are_not_positive_count_in_the_factor_and_not_in_sigma():
    # f = 270 ÷ 180. Sigma² is 2, from the first two, and the factor's variance 2 × 220 ÷ 180².
    rows = [[100, 140], [100, 160], [-20, -40], [0, 10], [50]]
    step = mack(rows).steps[0]
    assert (step.factor, step.sigma**2, step.std_error**2) == approx((1.5, 2, 440 / 180**2))
    assert mack(rows, average="simple").steps[0].factor == approx((1.4 + 1.6 + 2) / 3)


@pytest.mark.parametrize("unit", [1, 0.01, 0.001, 1e6])
@pytest.mark.parametrize("average", ALPHAS)
def test_the_errors_do_not_depend_on_the_unit(average, unit):
    """At 0.01 an amount is exactly 1, and at 0.001 all are below it."""
    rows = [*ROWS, [100]]
    plain = mack(rows, average=average).total
    scaled = mack([[cell * unit for cell in row] for row in rows], average=average).total
    assert scaled.std_error == approx(plain.std_error * unit)
    assert scaled.one_year_std_error == approx(plain.one_year_std_error * unit)


@pytest.mark.parametrize("tail", ["none", 1.25])
@pytest.mark.parametrize("method", ["mack", "munich"])
def test_a_refit_for_the_ultimates_alone_has_the_tail(method, tail):
    rows = triangle([100, 150, 180], [100, 150], [200])
    estimate = fit(method, SegmentData(rows, rows, ultimates_only=True), tail=tail)
    assert estimate.ultimate == approx(np.array([180, 180, 360]) * (1 if tail == "none" else tail))
