"""Synthetic books with all that a method may need, and a way to fit any method to them."""

from dataclasses import replace

import numpy as np

from pipeline.core.triangle import ClaimStatuses, SegmentData, Triangle
from pipeline.methods.registry import METHODS, fit

LOSS_RATIO = 0.7
ULTIMATES = 1e4 * np.array([100, 108, 95, 112, 104, 98, 110, 102])
# The shares of the ultimate by development. Payments fall by 40 % a year from the second.
PAYMENTS = np.append(0.8, 0.6 ** np.arange(7))
PAID = PAYMENTS.cumsum() / PAYMENTS.sum()
INCURRED = 1 - 0.4 * (1 - PAID)
REPORTED = np.array([0.6, 0.85, 0.95, 0.99, 1, 1, 1, 1])
AVERAGE_CLAIM = 1000
TRIANGLES = ("paid", "incurred", "counts")


def fit_any(name, data, basis=None, **options):
    """With those of the options that the method has."""
    wanted = {"loss_ratio": LOSS_RATIO, "draws": 200, **options}
    fields = METHODS[name].options.model_fields
    return fit(name, data, basis, **{key: wanted[key] for key in wanted.keys() & fields.keys()})


def book(ultimates=ULTIMATES, noise=0.0, paid=PAID):
    """Multiplicative, but for ``noise``: the coefficient of variation of each increment."""
    random = np.random.default_rng(1)
    origins = tuple(str(2001 + row) for row in range(len(ultimates)))
    is_past = np.add.outer(range(len(ultimates)), range(len(paid))) < len(paid)

    def shaken(amounts):
        return amounts * (1 + noise * random.standard_normal(amounts.shape))

    def developed(sizes, shares):
        return shaken(np.outer(sizes, np.diff(shares, prepend=0))).cumsum(axis=1)

    payments = developed(ultimates, paid)
    incurred = payments + shaken(np.outer(ultimates, INCURRED - paid))
    counts = developed(ultimates / AVERAGE_CLAIM, REPORTED)
    volumes = {"premium": ultimates / LOSS_RATIO, "exposure": ultimates / 100}
    # A tenth of the closed claims are nil, and a few claims outlast the payments' pattern.
    closed = np.minimum(0.9 * payments / AVERAGE_CLAIM, counts).clip(0)
    paid, incurred, counts, closed, nil = (
        Triangle(origins, np.where(is_past, each, np.nan))
        for each in (payments, incurred, counts, closed, closed / 10)
    )
    return SegmentData(
        paid,
        incurred,
        counts,
        series={name: dict(zip(origins, each, strict=True)) for name, each in volumes.items()},
        statuses=ClaimStatuses(counts, closed, nil),
    )


def around(paid, incurred=None):
    """A book for any paid triangle, whose premium suits its largest origin."""
    volumes = dict.fromkeys(paid.origins, float(np.abs(paid.latest).max() or 1) / LOSS_RATIO)
    series = {"premium": volumes, "exposure": volumes}
    # Claims come and go with the payments, so their numbers stall and fall as those do.
    closed = replace(paid, values=np.ceil(np.abs(paid.values) / 10))
    reported = replace(paid, values=closed.values + closed.values % 3)
    statuses = ClaimStatuses(reported, closed, replace(paid, values=closed.values // 4))
    return SegmentData(paid, incurred or paid, paid, series=series, statuses=statuses)


def statuses_like(paid):
    """A claim closes for each 10,000 paid, and 50 more are open."""
    closed = np.round(paid.values / 1e4)
    return ClaimStatuses(
        *(replace(paid, values=own) for own in (closed + 50, closed, closed // 10))
    )


def changed(data, change, names=TRIANGLES):
    """With ``change`` applied to the values of these triangles."""
    triangles = {name: getattr(data, name) for name in names}
    return replace(
        data,
        **{name: replace(each, values=change(each.values)) for name, each in triangles.items()},
    )
