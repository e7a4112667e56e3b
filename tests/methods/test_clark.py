"""Clark's growth curves."""

from dataclasses import replace

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.methods.peer import flat, line_of, ours, sample
from tests.support import published, triangle

CURVES = {
    "loglogistic": lambda x, omega, theta: x**omega / (x**omega + theta**omega),
    "weibull": lambda x, omega, theta: 1 - np.exp(-((x / theta) ** omega)),
}
PREMIUM = 1e7 + 4e5 * np.arange(10)
TAYLOR_ASHE = replace(
    published("taylor_ashe_paid"),
    series={"premium": {str(n): each for n, each in enumerate(PREMIUM, 1)}},
)


def exact(curve, steps=1, share=1.0):
    """Six origins of 1,000 each, on omega 1.5 and theta 2 origin periods."""
    ages = (np.arange(6 * steps) + share) / steps
    mean_ages = np.where(ages < 1, ages / 2, ages - 0.5)
    row = (1000 * np.minimum(ages, 1) * CURVES[curve](mean_ages, 1.5, 2)).tolist()
    paid = triangle(*(row[: len(row) - n * steps] for n in range(6)))
    premium = dict.fromkeys(paid.origins, 1250)
    return SegmentData(paid, series={"premium": premium}, elapsed_share=share)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("name", ["genins", "raa", "comauto", "comauto_on_premium"])
def test_against_chainladder(name, curve):
    book, premium = line_of("comauto") if "comauto" in name else None, None
    paid = sample(name) if book is None else book["CumPaidLoss"]
    if "premium" in name:
        premium = book["EarnedPremDIR"].latest_diagonal
    model = cl.ClarkLDF(curve).fit(paid, sample_weight=premium)
    method = cl.Chainladder() if premium is None else cl.CapeCod()
    theirs = method.fit(model.transform(paid), sample_weight=premium)

    scale_by = "none" if premium is None else "premium"
    own = fit("clark", ours(paid, premium=premium), curve=curve, scale_by=scale_by, tail="none")

    assert own.ultimate == approx(flat(theirs.ultimate_), rel=1e-3)
    assert own.parameters["omega"] == approx(model.omega_.iloc[0, 0], rel=1e-3)
    assert own.parameters["theta"] * 12 == approx(model.theta_.iloc[0, 0], rel=1e-3)
    if premium is None:
        assert own.parameters["dispersion"] == approx(model.scale_.iloc[0, 0], rel=1e-3)
    else:
        assert own.parameters["loss_ratio"] == approx(model.elr_.iloc[0, 0], rel=1e-3)


def test_against_the_manual_of_r_chainladder():
    """Table65(ClarkLDF(GenIns, maxage=20))."""
    total = fit("clark", TAYLOR_ASHE, last_age=20).total
    assert total.reserve == approx(28_914_722.7, rel=1e-3)
    assert total.parameter_error == approx(4_651_504.5, rel=1e-3)
    assert total.std_error == approx(4_848_938.3, rel=1e-3)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("scale_by", ["none", "premium"])
def test_the_errors_are_those_of_the_whole_information_matrix(curve, scale_by):
    from statsmodels.tools.numdiff import approx_fprime, approx_hess

    own = fit("clark", TAYLOR_ASHE, curve=curve, scale_by=scale_by, last_age=15)
    paid, found = TAYLOR_ASHE.paid, own.parameters
    seen, ages = ~paid.is_future, np.append(0, np.arange(15) + 0.5)

    def means(logs):
        sizes = np.exp(logs[2:]) * (PREMIUM if scale_by == "premium" else 1)
        return np.outer(sizes, np.diff(CURVES[curve](ages, *np.exp(logs[:2]))))

    def likelihood(logs):
        fitted = means(logs)[:, :10][seen]
        return paid.increments[seen] @ np.log(fitted / 1e5) - fitted.sum()

    def reserves(logs):
        return means(logs).sum(axis=1) - (means(logs)[:, :10] * seen).sum(axis=1)

    shape = [found["omega"], found["theta"]]
    levels = paid.latest / CURVES[curve](ages[10:0:-1], *shape)
    logs = np.log([*shape, *([found["loss_ratio"]] if scale_by == "premium" else levels)])
    fitted = means(logs)[:, :10][seen]
    dispersion = ((paid.increments[seen] - fitted) ** 2 / fitted).sum() / (55 - len(logs))
    gradient = approx_fprime(logs, reserves, centered=True)
    covariance = -dispersion * gradient @ np.linalg.solve(approx_hess(logs, likelihood), gradient.T)

    rows = own.by_origin.values()
    assert [row.reserve for row in rows] == approx(reserves(logs))
    assert [row.process_error**2 for row in rows] == approx(dispersion * reserves(logs))
    assert [row.parameter_error**2 for row in rows] == approx(np.diag(covariance), rel=1e-4)
    assert own.total.parameter_error**2 == approx(covariance.sum(), rel=1e-4)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("scale_by", ["none", "premium"])
@pytest.mark.parametrize(("steps", "share"), [(1, 1), (4, 1), (12, 1), (1, 0.25), (1, 0.75)])
def test_an_exact_curve_is_found_on_any_grain_and_in_a_running_year(curve, scale_by, steps, share):
    data, options = exact(curve, steps, share), {"curve": curve, "scale_by": scale_by}
    sizes = np.array([1000] * 5 + [1000 * share])

    own = fit("clark", data, **options)

    assert own.ultimate == approx(sizes)
    assert own.parameters["theta"] == approx(2 * steps)
    assert own.completed[-1, -2:] == approx(share * data.paid.values[0, -2:])
    assert fit("clark", data, **options, last_age=10 * steps).ultimate == approx(
        sizes * CURVES[curve](8.5 + share, 1.5, 2)
    )


@pytest.mark.parametrize("scale_by", ["none", "premium"])
def test_unknown_cells_empty_origins_and_recoveries(scale_by):
    data = exact("weibull")
    values = data.paid.values
    values[0, :2] = values[1, 2] = np.nan
    values[3, :3] = data.series["premium"]["2004"] = 0
    for sign in (1, -1):
        signed = replace(data, paid=Triangle(data.paid.origins, sign * values))
        own = fit("clark", signed, curve="weibull", scale_by=scale_by)
        assert sign * own.ultimate == approx([1000, 1000, 1000, 0, 1000, 1000])


def test_another_tail_takes_over_at_the_last_column():
    data = exact("weibull")
    own = fit("clark", data, curve="weibull", tail=1.1, last_age=20)
    assert own.ultimate == approx([1.1 * data.paid.latest[0]] * 6)
    assert "last_age is not used" in own.warnings[-1]
    with pytest.raises(RefusalError, match="already runs to development 6"):
        fit("clark", data, last_age=5)


def test_a_long_tail_and_a_poor_fit_are_told_of():
    assert "after development 20" in fit("clark", TAYLOR_ASHE).warnings[0]
    assert fit("clark", TAYLOR_ASHE, last_age=20).warnings == ()
    row = [100, 300, 310, 315, 320, 400]
    stepped = SegmentData(triangle(*(row[: 6 - n] for n in range(6))))
    assert "chain ladder's 655" in fit("clark", stepped, tail="none").warnings[-1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([100, 120, 110, 105], "cannot turn back, and paid does from development 2 to 3"),
        ([10, 90, 250, 490], "do not level off"),
        ([100, 100, 100, 100], "no gradual growth"),
        ([100, 150], "three developments"),
    ],
)
def test_what_no_curve_fits_is_refused(row, cause):
    with pytest.raises(RefusalError, match=cause):
        fit("clark", SegmentData(triangle(*(row[: len(row) - n] for n in range(len(row))))))


def test_claims_without_premium_are_refused():
    data = exact("weibull")
    data.series["premium"]["2003"] = 0
    with pytest.raises(RefusalError, match="premium is zero for 2003"):
        fit("clark", data, scale_by="premium")
