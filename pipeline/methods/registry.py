"""The methods by name. A new method is one file and one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.methods import (
    bayesian,
    bootstrap,
    counts,
    gamma,
    grossing_up,
    link_ratio_regression,
    lognormal,
    mack,
    marginal_totals,
    munich,
    odp,
    prior_loss,
    separation,
    trend_family,
    trend_glm,
)
from pipeline.methods.estimate import Estimate
from pipeline.methods.options import AverageOptions, TailOptions
from pipeline.triangle import BASES, Basis, SegmentData
from pipeline.validation import StrictModel, unknown_name, validated


@dataclass(frozen=True)
class Method:
    fit: Callable[[SegmentData, Basis, Any], Estimate]
    options: type[StrictModel]
    bases: tuple[Basis, ...] = BASES

    @property
    def counts_claims(self) -> bool:
        return "counts" in self.bases


METHODS = {
    "mack": Method(mack.fit_mack, mack.MackOptions),
    "munich": Method(munich.fit_munich, munich.MunichOptions),
    "bornhuetter_ferguson": Method(
        prior_loss.fit_bornhuetter_ferguson, prior_loss.LossRatioOptions
    ),
    "benktander": Method(prior_loss.fit_benktander, prior_loss.BenktanderOptions),
    "cape_cod": Method(prior_loss.fit_cape_cod, AverageOptions),
    "expected_loss": Method(prior_loss.fit_expected_loss, prior_loss.LossRatioOptions),
    "grossing_up": Method(grossing_up.fit_grossing_up, TailOptions),
    "marginal_totals": Method(marginal_totals.fit_marginal_totals, TailOptions),
    "arithmetic_separation": Method(
        separation.fit_arithmetic_separation, separation.SeparationOptions
    ),
    "geometric_separation": Method(
        separation.fit_geometric_separation, separation.SeparationOptions
    ),
    "odp": Method(odp.fit_odp, TailOptions),
    "gamma": Method(gamma.fit_gamma, TailOptions),
    "lognormal": Method(lognormal.fit_lognormal, TailOptions),
    "bootstrap": Method(bootstrap.fit_bootstrap, bootstrap.BootstrapOptions),
    "bayesian": Method(bayesian.fit_bayesian, bayesian.BayesianOptions),
    "link_ratio_regression": Method(
        link_ratio_regression.fit_link_ratio_regression,
        link_ratio_regression.LinkRatioRegressionOptions,
    ),
    "trend_family": Method(trend_family.fit_trend_family, trend_family.TrendFamilyOptions),
    "trend_glm": Method(trend_glm.fit_trend_glm, trend_glm.TrendGlmOptions),
    "count_chain_ladder": Method(
        counts.fit_count_chain_ladder, counts.CountChainLadderOptions, ("counts",)
    ),
    "poisson": Method(counts.fit_poisson, counts.ScollnikOptions, ("counts",)),
    "generalised_poisson": Method(
        counts.fit_generalised_poisson, counts.ScollnikOptions, ("counts",)
    ),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown_name("method", name, METHODS))
    return METHODS[name]


def fit(method: str, data: SegmentData, basis: Basis | None = None, **options: Any) -> Estimate:
    """On paid, or on counts, unless ``basis`` says otherwise."""
    chosen = method_named(method)
    return chosen.fit(data, basis or chosen.bases[0], validated(chosen.options, options))
