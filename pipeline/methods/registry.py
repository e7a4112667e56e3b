"""The methods by name. A new method is one file and one line here."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.core.validation import StrictModel, unknown_name, validated
from pipeline.methods.calibrated.method import CalibratedOptions, fit_calibrated
from pipeline.methods.chain_ladder import grossing_up, link_ratio_regression, mack, munich
from pipeline.methods.counts import unreported
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments import (
    bayesian,
    bootstrap,
    gamma,
    lognormal,
    marginal_totals,
    odp,
    separation,
)
from pipeline.methods.options import AverageOptions, TailOptions
from pipeline.methods.part_period import fit_elapsed_part
from pipeline.methods.premium import prior_loss
from pipeline.methods.recommended.method import RecommendedOptions, fit_recommended
from pipeline.methods.trends import trend_family, trend_glm


@dataclass(frozen=True)
class Method:
    """One that ``takes_part_periods`` lets no origin's level bear on another's pattern.

    ``response`` is how an origin's ultimate follows its latest amount while the parameters stay.
    Unless it ``reads_delays``, a closing spares itself the triangles by report delay.
    One that ``is_regression`` refuses a triangle of over 150 × 150 cells.
    """

    estimator: Callable[[SegmentData, Basis, Any], Estimate]
    options: type[StrictModel]
    bases: tuple[Basis, ...] = BASES
    takes_part_periods: bool = False
    response: Literal["proportional", "additive", "none"] = "additive"
    reads_delays: bool = True
    is_regression: bool = False

    def fit(self, data: SegmentData, basis: Basis, options: Any) -> Estimate:
        if data.elapsed_share == 1:
            return self.estimator(data, basis, options)
        if not self.takes_part_periods:
            raise RefusalError("This method needs a valuation date at the end of an origin period.")
        return fit_elapsed_part(lambda part: self.estimator(part, basis, options), data)

    @property
    def counts_claims(self) -> bool:
        return "counts" in self.bases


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
        fit_recommended, RecommendedOptions, takes_part_periods=True, reads_delays=False
    ),
    "bornhuetter_ferguson": _on_premium(
        prior_loss.fit_bornhuetter_ferguson, prior_loss.LossRatioOptions
    ),
    "benktander": _on_premium(prior_loss.fit_benktander, prior_loss.BenktanderOptions),
    "cape_cod": _on_premium(prior_loss.fit_cape_cod, AverageOptions),
    "expected_loss": _on_premium(
        prior_loss.fit_expected_loss, prior_loss.LossRatioOptions, response="none"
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
