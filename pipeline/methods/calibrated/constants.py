"""What the method has learned from outcomes. `make accuracy` chooses and cross-validates them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The drifts and ``origin_variation`` are the centres of priors, for one year.

    ``distrust_of_paid`` multiplies the error of paid, and divides that of incurred, where both are
    known. ``widening`` multiplies the blend's error, and ``volatility`` says how unsure that is.
    ``thin_error`` first multiplies the error of the sturdy estimate, which has ``thin_volatility``.
    """

    paid_drift: float
    incurred_drift: float
    distrust_of_paid: float
    origin_variation: float
    widening: float
    volatility: float
    thin_error: float = 0.6
    thin_volatility: float = 0.6


LEARNED = Constants(
    paid_drift=0.08,
    incurred_drift=0.32,
    distrust_of_paid=1.3,
    origin_variation=0.3,
    widening=1.4,
    volatility=0.3,
    thin_error=0.6,
    thin_volatility=0.6,
)
