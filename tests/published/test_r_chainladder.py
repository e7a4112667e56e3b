"""The results of R's ChainLadder 0.2.21, to a relative 1e-6."""

import math
from collections import defaultdict

import numpy as np
import pytest
from pytest import approx

from pipeline.methods.registry import fit
from pipeline.sources.triangles.read import read_segments
from tests.support import OUTSIDE, diagnostic, needs_outside_data, read_csv

pytestmark = needs_outside_data

FOLDER = OUTSIDE / "r-chainladder"
AVERAGES = {"0": "simple", "1": "volume", "2": "regression"}
FIGURES = {
    "latest": "latest",
    "ultimate": "ultimate",
    "ibnr": "reserve",
    "se": "std_error",
    "process_se": "process_error",
    "parameter_se": "parameter_error",
}


def cases(method):
    found = defaultdict(lambda: defaultdict(dict))
    for row in read_csv(FOLDER / "expected.csv") if FOLDER.is_dir() else []:
        if row["method"] == method:
            found[row["dataset"], row["options"]][row["quantity"]][row["origin"]] = float(
                row["value"]
            )
    return [
        pytest.param(
            dataset, dict(part.split("=") for part in text.split(";")), r, id=f"{dataset} {text}"
        )
        for (dataset, text), r in found.items()
    ] or [(None, None, None)]


def close_to(expected):
    return approx(expected, rel=1e-6, abs=1e-9)


def data(name, incurred=None):
    more = {"incurred": FOLDER / f"{incurred}.csv"} if incurred else {}
    (segment,) = read_segments(FOLDER / f"{name}.csv", more).values()
    return segment


def by_origin(estimate, name):
    rows = estimate.by_origin | {"total": estimate.total}
    return {origin: getattr(figures, name) for origin, figures in rows.items()}


def tail_as_r_counts_it(estimate):
    """R starts its tail after the last factor above 1, even where that is inside the triangle."""
    found = estimate.parameters
    last_above_one = max(age for age, f in enumerate(found["factors"], start=1) if f > 1)
    return found["tail"] * math.prod(
        1 + math.exp(found["tail_intercept"] + found["tail_slope"] * age)
        for age in range(last_above_one + 1, len(found["factors"]) + 1)
    )


@pytest.mark.parametrize(("dataset", "r_options", "r"), cases("MackChainLadder"))
def test_mack(dataset, r_options, r):
    used_mack = r_options["est.sigma"] == "Mack" or r["loglinear_fell_back_to_mack"]["total"]
    tail = r_options.get("tail", "none")
    options = {
        "sigma": "mack" if used_mack else "log_linear",
        "average": AVERAGES[r_options["alpha"]],
        "tail": "exponential" if tail == "TRUE" else tail,
        "tail_std_error": r_options.get("tail.se"),
        "tail_sigma": r_options.get("tail.sigma"),
    }
    estimate = fit("mack", data(dataset), **options)
    if tail == "TRUE" and estimate.parameters["factors"][-1] < 1:
        estimate = fit("mack", data(dataset), **options | {"tail": tail_as_r_counts_it(estimate)})

    for quantity, name in FIGURES.items():
        assert by_origin(estimate, name) == close_to(r[quantity])
    steps = {"tail" if step.is_tail else f"dev{step.development}": step for step in estimate.steps}
    for quantity, name in {"f": "factor", "f_se": "std_error", "sigma": "sigma"}.items():
        assert len(r[quantity]) >= len(steps) - 1
        assert {key: getattr(steps[key], name) for key in r[quantity]} == close_to(r[quantity])


@pytest.mark.parametrize("basis", ["paid", "incurred"])
@pytest.mark.parametrize(("dataset", "r_options", "r"), cases("MunichChainLadder"))
def test_munich(dataset, r_options, r, basis):
    # On both of these triangles R's log-linear sigma falls back to Mack's rule.
    sigma = {"Mack": "mack", "log-linear": "mack", "0.1": 0.1}[r_options["est.sigmaP"]]
    estimate = fit("munich", data(f"{dataset}paid", f"{dataset}incurred"), basis, sigma=sigma)
    found = estimate.parameters

    assert by_origin(estimate, "ultimate") == close_to(r[f"ultimate_{basis}"])
    assert found[f"lambda_{basis}"] == close_to(r[f"lambda_{basis}"]["total"])
    assert found["residuals"] == r["n_residuals"]["total"]
    assert found["sigmas"] == close_to(list(r[f"sigma_{basis}"].values()))
    assert found["paid_to_incurred"] == close_to(list(r["q"].values()))
    # R also extends rho to the last age, which no step uses.
    assert found[f"rho_{basis}"][:-1] == close_to(list(r[f"rho_{basis}"].values())[:-1])


@pytest.mark.parametrize(("dataset", "r_options", "r"), cases("glmReserve"))
def test_glm(dataset, r_options, r):
    estimate = fit({"1": "odp", "2": "gamma"}[r_options["var.power"]], data(dataset))
    for quantity, name in (("ibnr", "reserve"), ("se", "std_error")):
        found = by_origin(estimate, name)
        assert {origin: found[origin] for origin in r[quantity]} == close_to(r[quantity])
    assert estimate.parameters["dispersion"] == close_to(r["phi"]["total"])


@pytest.mark.parametrize(("dataset", "r_options", "r"), cases("BootChainLadder"))
def test_bootstrap_within_four_simulation_errors(dataset, r_options, r):
    draws = fit("bootstrap", data(dataset), draws=int(r_options["R"])).draws
    statistics = {
        "mean": np.mean,
        "sd": np.std,
        **{f"q{p:g}": lambda x, p=p: np.percentile(x, p) for p in (75, 95, 99.5)},
    }
    for name, statistic in statistics.items():
        # From 20 batches; R's run has an error of the same size.
        error = np.std([statistic(batch) for batch in np.split(draws, 20)], ddof=1) / math.sqrt(10)
        assert statistic(draws) == approx(r[name]["total"], abs=4 * error)


@pytest.mark.parametrize(
    ("test", "name", "statistic"),
    [("cyEffTest", "calendar_effect", "Z"), ("dfCorTest", "factor_correlation", "T")],
)
def test_assumptions(test, name, statistic):
    for case in cases(test):
        dataset, r_options, r = case.values
        estimate = fit("mack", data(dataset), significance=1 - float(r_options["ci"]))
        found = diagnostic(estimate, name)
        expected = [r[quantity]["total"] for quantity in (statistic, "lower", "upper")]
        assert [found.statistic, found.lower, found.upper] == close_to(expected)


@pytest.mark.parametrize(("dataset", "r_options", "r"), cases("CDR"))
def test_the_one_year_error(dataset, r_options, r):
    sigma = "mack" if r_options["est.sigma"] == "Mack" else "log_linear"
    estimate = fit("mack", data(dataset), sigma=sigma)

    assert by_origin(estimate, "one_year_std_error") == close_to(r["cdr1_se"])
