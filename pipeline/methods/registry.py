"""The methods by name. A new method is one file and one line here."""

import re
from functools import partial
from typing import Any

from pipeline.core.errors import InputError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.core.validation import unknown_name, validated
from pipeline.methods.calibrated.method import CalibratedOptions, fit_calibrated
from pipeline.methods.case_reserves import case_development
from pipeline.methods.chain_ladder import grossing_up, link_ratio_regression, mack, munich
from pipeline.methods.counts import unreported
from pipeline.methods.estimate import Estimate
from pipeline.methods.growth import clark
from pipeline.methods.increments import (
    bayesian,
    bootstrap,
    gamma,
    lognormal,
    marginal_totals,
    odp,
    separation,
)
from pipeline.methods.method import Method as Method
from pipeline.methods.options import TailOptions
from pipeline.methods.premium import gluck, prior_loss
from pipeline.methods.recommended.method import RecommendedOptions
from pipeline.methods.recommended.smoothing import fit_with_smoothing
from pipeline.methods.statuses import berquist_sherman, frequency_severity
from pipeline.methods.statuses.costs import CostTrendOptions
from pipeline.methods.trends import trend_family, trend_glm

_proportional = partial(Method, takes_part_periods=True, response="proportional")
_on_premium = partial(Method, takes_part_periods=True)

METHODS = {
    "mack": _proportional(mack.fit_mack, mack.MackOptions, reads_delays=False),
    "munich": _proportional(munich.fit_munich, munich.MunichOptions, reads_delays=False),
    "calibrated": Method(
        fit_calibrated,
        CalibratedOptions,
        takes_part_periods=True,
        reads_delays=False,
        is_regression=True,
    ),
    "recommended": Method(
        fit_with_smoothing, RecommendedOptions, takes_part_periods=True, reads_delays=False
    ),
    "berquist_sherman": _proportional(
        berquist_sherman.fit_berquist_sherman,
        berquist_sherman.BerquistShermanOptions,
        reads_delays=False,
    ),
    "frequency_severity": Method(
        frequency_severity.fit_frequency_severity,
        CostTrendOptions,
        takes_part_periods=True,
        reads_delays=False,
    ),
    "bornhuetter_ferguson": _on_premium(
        prior_loss.fit_bornhuetter_ferguson, prior_loss.LossRatioOptions
    ),
    "benktander": _on_premium(prior_loss.fit_benktander, prior_loss.BenktanderOptions),
    "cape_cod": _on_premium(prior_loss.fit_cape_cod, gluck.CapeCodOptions),
    "expected_loss": _on_premium(
        prior_loss.fit_expected_loss, prior_loss.LossRatioOptions, response="none"
    ),
    "clark": _proportional(clark.fit_clark, clark.ClarkOptions),
    "case_development": Method(
        case_development.fit_case_development,
        case_development.CaseDevelopmentOptions,
        takes_part_periods=True,
        reads_delays=False,
    ),
    "grossing_up": _proportional(grossing_up.fit_grossing_up, TailOptions),
    "marginal_totals": _proportional(marginal_totals.fit_marginal_totals, TailOptions),
    "arithmetic_separation": Method(
        separation.fit_arithmetic_separation, separation.SeparationOptions
    ),
    "geometric_separation": Method(
        separation.fit_geometric_separation, separation.SeparationOptions, is_regression=True
    ),
    "odp": _proportional(odp.fit_odp, TailOptions, is_regression=True),
    "gamma": _proportional(gamma.fit_gamma, TailOptions, is_regression=True),
    "lognormal": _proportional(lognormal.fit_lognormal, TailOptions, is_regression=True),
    "bootstrap": _proportional(
        bootstrap.fit_bootstrap, bootstrap.BootstrapOptions, is_regression=True
    ),
    "bayesian": Method(bayesian.fit_bayesian, bayesian.BayesianOptions, is_regression=True),
    "link_ratio_regression": Method(
        link_ratio_regression.fit_link_ratio_regression,
        link_ratio_regression.LinkRatioRegressionOptions,
    ),
    "trend_family": Method(
        trend_family.fit_trend_family, trend_family.TrendFamilyOptions, is_regression=True
    ),
    "trend_glm": Method(trend_glm.fit_trend_glm, trend_glm.TrendGlmOptions, is_regression=True),
    "count_chain_ladder": Method(
        unreported.fit_count_chain_ladder, unreported.CountChainLadderOptions, ("counts",)
    ),
    "poisson": Method(unreported.fit_poisson, unreported.ScollnikOptions, ("counts",)),
    "generalised_poisson": Method(
        unreported.fit_generalised_poisson, unreported.ScollnikOptions, ("counts",)
    ),
}


def method_named(name: str) -> Method:
    if re.sub("[^a-z]", "", str(name).lower()) == "chainladder":
        raise InputError(f"Unknown method {name!r}. Chain ladder is called 'mack'.")
    if name not in METHODS:
        raise InputError(unknown_name("method", name, METHODS))
    return METHODS[name]


def fit(method: str, data: SegmentData, basis: Basis | None = None, **options: Any) -> Estimate:
    """On paid, or on counts, unless ``basis`` says otherwise."""
    chosen = method_named(method)
    return chosen.fit(data, basis or chosen.bases[0], validated(chosen.options, options))
