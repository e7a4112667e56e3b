"""Munich chain ladder against a hand calculation, and against a plain second implementation."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pipeline.core.triangle import BASES, SegmentData
from pipeline.methods.chain_ladder.munich_errors import with_tail
from pipeline.methods.chain_ladder.munich_sides import fit_lambda
from pipeline.methods.estimate import Step
from pipeline.methods.registry import fit
from tests.support import diagnostic, triangle

# Synthetic. The newest origins lie far from the mean ratio, so that lambda's error shows.
PAID = [[50, 90, 118, 125], [70, 105, 130, 141], [40, 95, 110, 121], [65, 100, 128], [45, 70], [30]]
INCURRED = [
    [95, 124, 130, 128],
    [110, 135, 136, 144],
    [100, 118, 125, 123],
    [90, 128, 133],
    [105, 120],
    [110],
]
# A standard deviation from this many draws is good to about 0.5 %.
DRAWS = 20_000


def munich(basis, unit=1, **options):
    paid, incurred = ([[unit * cell for cell in row] for row in rows] for rows in (PAID, INCURRED))
    return fit("munich", SegmentData(triangle(*paid), triangle(*incurred)), basis, **options)


def one_step(newest=(400, 800)):
    """On paid, f = 1.5, sigma² = 4 ÷ 3, and the residuals have a correlation of 0.6."""
    paid = triangle([100, 164], [100, 148], [100, 152], [100, 136], newest[:1])
    return SegmentData(paid, triangle([220, 230], [220, 210], [180, 200], [180, 190], newest[1:]))


@pytest.mark.parametrize(("slope", "left"), [(0, 1), (0.6, 0.64), (-0.5, 1.85)])
def test_process_noise_is_what_the_ratio_leaves_of_sigma(slope, left):
    # Of a residual's variance of 1, there is left 1 − 2 × 0.6 × lambda + lambda².
    total = fit("munich", one_step(), "paid", lambda_paid=slope, draws=DRAWS).total
    assert total.reserve == approx(200)
    assert total.process_error**2 == approx(400 * 4 / 3 * left, rel=0.03)


def test_without_a_lambda_the_parameter_error_is_macks():
    total = fit("munich", one_step(), "paid", lambda_paid=0, draws=DRAWS).total
    assert total.parameter_error**2 == approx(400**2 * 4 / 3 / 400, rel=0.03)


def test_the_tail_adds_its_own_two_errors():
    # Without process error the origin stands at 100, and with it at 400.
    amounts = np.tile(np.array([100.0, 400])[:, None, None], DRAWS)
    drawn = with_tail(amounts, Step(3, 1.2, 3, 0.1), seed=0)
    assert (drawn.expected.mean(), drawn.expected.std()) == approx((120, 10), rel=0.02)
    assert (drawn.outcomes - 4 * drawn.expected).std() == approx(3 * 20, rel=0.02)
    assert with_tail(amounts, Step(3, 1.2, None, 0.1), seed=0) is None
    assert with_tail(amounts, Step(3, 1.2, 3, None), seed=0) is None


def column(pairs):
    """The weighted mean of some ratios, their spread and their residuals."""
    below, above = np.array(pairs, dtype=float).T
    mean = above.sum() / below.sum()
    scaled = (above / below - mean) * np.sqrt(below)
    spread = np.sqrt(scaled @ scaled / (len(below) - 1))
    return SimpleNamespace(mean=mean, spread=spread, residuals=scaled / spread, weights=below)


def side_of(own, other):
    """Quarg and Mack's parameters."""
    links = [column([row[k : k + 2] for row in own if len(row) > k + 1]) for k in range(3)]
    ratios = [
        column([(a[k], b[k]) for a, b in zip(own, other, strict=True) if len(a) > k])
        for k in range(4)
    ]
    y = np.concatenate([link.residuals for link in links])
    x = np.concatenate([ratios[k].residuals[: len(links[k].weights)] for k in range(3)])
    return SimpleNamespace(rows=own, links=links, ratios=ratios, x=x, y=y, slope=x @ y / (x @ x))


SIDES = {"paid": side_of(PAID, INCURRED), "incurred": side_of(INCURRED, PAID)}


def projected(origin, parameters, noise=lambda side, k: 0):
    """Both rows. ``parameters`` has each side's factors, mean ratios and lambda."""
    rows = [list(side.rows[origin]) for side in SIDES.values()]
    for k in range(len(rows[0]) - 1, 3):
        for at, (side, (f, q, slope)) in enumerate(zip(SIDES.values(), parameters, strict=True)):
            own, other, sigma = rows[at][k], rows[1 - at][k], side.links[k].spread
            factor = f[k] + slope * sigma / side.ratios[k].spread * (other / own - q[k])
            rows[at].append(own * factor + sigma * np.sqrt(np.abs(own)) * noise(side, k))
    return dict(zip(BASES, rows, strict=True))


def simulated(is_fixed):
    """For each open origin, the rows without and with process error."""
    random = np.random.default_rng(7)
    cells = [(i, k) for k in range(3) for i, row in enumerate(PAID) if len(row) > k]
    picks = {cell: random.integers(12, size=DRAWS) for cell in cells}

    def redrawn(ratio, k, pool):
        weights = enumerate(ratio.weights)
        moved = sum(np.sqrt(w) * ratio.spread * pool[picks[i, k]] for i, w in weights)
        return ratio.mean + moved / ratio.weights.sum()

    parameters = []
    for side in SIDES.values():
        x, y = stats.zscore(side.x), stats.zscore(side.y)
        linked = np.array([picks[i, k] for i, k in cells if len(PAID[i]) > k + 1])
        slopes = (x[linked] * y[linked]).sum(axis=0) / (x[linked] ** 2).sum(axis=0)
        factors = [redrawn(side.links[k], k, y) for k in range(3)]
        means = [redrawn(side.ratios[k], k, x) for k in range(3)]
        parameters.append(
            (factors, means, side.slope + (0 if is_fixed else slopes - slopes.mean()))
        )

    def both(origin):
        shocks = random.integers(12, size=(3, DRAWS))

        def noise(side, k):
            return (stats.zscore(side.y) - side.slope * stats.zscore(side.x))[shocks[k]]

        return projected(origin, parameters), projected(origin, parameters, noise)

    return [both(origin) for origin in (3, 4, 5)]


# Once, since every case of the test below reads them.
SIMULATED = {is_fixed: simulated(is_fixed) for is_fixed in (False, True)}


@pytest.mark.parametrize("is_fixed", [False, True])
@pytest.mark.parametrize("basis", BASES)
def test_the_bootstrap_agrees_with_one_that_goes_cell_by_cell(basis, is_fixed):
    expected, outcomes = (
        np.array([pair[kind][basis][-1] for pair in SIMULATED[is_fixed]]) for kind in (0, 1)
    )
    given = {f"lambda_{name}": side.slope for name, side in SIDES.items() if is_fixed}

    estimate = munich(basis, draws=DRAWS, **given)

    process, parameter = np.sqrt([(each.process, each.parameter) for each in estimate.variances]).T
    assert process == approx([0, 0, 0, *(outcomes - expected).std(axis=1)], rel=0.03, abs=1e-9)
    assert parameter == approx([0, 0, 0, *expected.std(axis=1)], rel=0.03, abs=1e-9)
    assert estimate.total.parameter_error == approx(expected.sum(axis=0).std(), rel=0.03)
    assert estimate.draws.std() == approx(outcomes.sum(axis=0).std(), rel=0.03)
    assert estimate.draws.mean() == approx(estimate.total.reserve)


@pytest.mark.parametrize("unit", [1, 0.01, 0.001])
@pytest.mark.parametrize("basis", BASES)
def test_the_projection_and_its_parameters_in_any_unit(basis, unit):
    side = SIDES[basis]
    parameters = [
        ([link.mean for link in each.links], [ratio.mean for ratio in each.ratios], each.slope)
        for each in SIDES.values()
    ]
    full = np.array([projected(origin, parameters)[basis] for origin in range(6)])

    estimate = munich(basis, unit)

    found = estimate.parameters
    assert estimate.completed == approx(unit * full)
    assert (found[f"lambda_{basis}"], found["residuals"]) == (approx(side.slope), 12)
    assert found[f"rho_{basis}"] == approx([ratio.spread * unit**0.5 for ratio in side.ratios])
    assert found["paid_to_incurred"] == approx(parameters[1][1])
    plain = munich(basis)
    assert estimate.total.std_error == approx(unit * plain.total.std_error)
    name = "error_from_lambda_only"
    assert found[name] == approx(unit * plain.parameters[name])

    line = stats.linregress(side.x, side.y)
    slope, intercept = (diagnostic(estimate, f"lambda_{name}") for name in ("slope", "intercept"))
    assert (slope.statistic, slope.p_value) == approx((line.slope, line.pvalue))
    p_value = 2 * stats.t(10).sf(abs(line.intercept / line.intercept_stderr))
    assert (intercept.statistic, intercept.p_value) == approx((line.intercept, p_value))
    assert intercept.passed == (p_value >= 0.05)


def test_jedlickas_error_by_hand():
    # Bestová (5.4.17). The newest origin's ratio is 3 and the mean 2.5, so rho² is
    # (2 × 100 × 0.3² + 2 × 100 × 0.7² + 400 × 0.5²) ÷ 4.
    rho = 54**0.5
    x, y = np.array([-3, -3, -7, -7]) / rho, np.array([1.4, -0.2, 0.2, -1.4]) / (4 / 3) ** 0.5
    slope = x @ y / (x @ x)
    variance = ((y - slope * x) ** 2).sum() / 3 / (x @ x)
    sigma_squared = variance * 4 / 3 * (0.5 * 20 / rho) ** 2
    found = fit("munich", one_step((400, 1200)), "paid").parameters["error_from_lambda_only"]
    assert found**2 == approx(400**2 * sigma_squared * (1 / 400 + 1 / 400))


def test_jedlickas_error_over_several_steps():
    """Bestová (4.2.5) and (4.2.6), with each row's own factors and sigmas."""
    side, estimate = SIDES["paid"], munich("paid")
    paid, incurred = estimate.completed, munich("incurred").completed
    variance = ((side.y - side.slope * side.x) ** 2).sum() / 11 / (side.x @ side.x)
    total = 0
    for i, row in enumerate(PAID):
        for k in range(len(row) - 1, 3):
            link, ratio, amount = side.links[k], side.ratios[k], paid[i, k]
            residual = (incurred[i, k] / amount - ratio.mean) * amount**0.5 / ratio.spread
            relative = variance * (link.spread * residual * amount / paid[i, k + 1]) ** 2
            total += paid[i, -1] ** 2 * relative * (1 / amount + 1 / link.weights.sum())
            total += paid[i, -1] * paid[i + 1 :, -1].sum() * 2 * relative / link.weights.sum()
    assert estimate.parameters["error_from_lambda_only"] ** 2 == approx(total)


@pytest.mark.parametrize("still", BASES)
def test_a_cell_is_resampled_only_with_the_residuals_of_both_sides(still):
    data = one_step()
    values = data.on(still).values
    values[:, 1] = 1.5 * values[:, 0] + 0 * values[:, 1]
    assert "too few residuals" in fit("munich", data, "paid").warnings[-1]


def test_three_residuals_are_too_few_to_resample():
    data = one_step()
    fewer = SegmentData(*(triangle(*data.on(basis).values[1:]) for basis in BASES))
    estimate = fit("munich", fewer, "paid")
    assert (estimate.total.std_error, estimate.draws) == (None, None)
    assert "too few residuals" in estimate.warnings[-1]


@pytest.mark.parametrize("slope", [1.7, 1.9])
def test_a_move_of_over_two_of_macks_errors_is_reported(slope):
    # Mack's error is √(2 × 400 × 4 ÷ 3) = 32.66. The move is lambda × σ ÷ ρ × (2,800 − 4.5 × 400),
    # with rho² = (2 × 100 × 2.3² + 2 × 100 × 2.7² + 400 × 2.5²) ÷ 4 = 1,254: 32.61 × lambda.
    for given, is_far in ((slope, False), (slope + 0.4, True), (-slope - 0.4, True)):
        warnings = " ".join(fit("munich", one_step((400, 2800)), lambda_paid=given).warnings)
        said = f"by {32.61 * given:+.0f}, which is {abs(given):.1f} of Mack's"
        assert (said in warnings, "overshoot" in warnings) == (is_far, is_far)


@pytest.mark.parametrize("seed", range(3))
def test_least_trimmed_squares_finds_the_best_three_quarters(seed):
    x, noise = np.random.default_rng(seed).normal(size=(2, 10))
    y = 0.5 * x + noise
    subsets = map(list, itertools.combinations(range(10), 8))
    fits = [np.linalg.lstsq(x[kept, None], y[kept])[:2] for kept in subsets]
    best, _ = min(fits, key=lambda found: found[1][0])
    assert fit_lambda(x, y, "least_trimmed_squares") == approx(best[0])


@pytest.mark.parametrize("how", ["huber", "bisquare"])
def test_a_robust_lambda_solves_its_own_equation(how):
    x = np.linspace(-2, 2, 12)
    y = 0.5 * x + 0.3 * np.cos(7 * np.arange(12)) + 4 * (x == 2)
    residuals = y - fit_lambda(x, y, how) * x
    u = residuals / (np.median(np.abs(residuals)) / stats.norm.ppf(0.75))
    pull = u.clip(-1.345, 1.345) if how == "huber" else u * (1 - (u / 4.685) ** 2).clip(0) ** 2
    assert pull @ x == approx(0, abs=1e-3)


def test_a_robust_lambda_needs_four_points():
    x, y = np.array([1.0, 2, 1, 2]), np.array([9.0, 2, 1, 2])
    assert fit_lambda(x, y, "least_trimmed_squares") == approx(1)
    assert fit_lambda(x[:3], y[:3], "bisquare") == approx(14 / 6)
    assert fit_lambda(0 * x, y, "least_squares") == 0
