"""``fit``, and its result."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from numbers import Real
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from pipeline.api.display import Block, Grid, Heading, Listing, Shown, amount
from pipeline.api.inputs.cells import plain_option
from pipeline.api.inputs.own_origins import origin_index
from pipeline.api.inputs.reading import Held
from pipeline.api.shared.fitting import Request
from pipeline.api.triangles import (
    Amounts,
    ByOrigin,
    checked_basis,
    gathered,
    require_one_segment,
    split_options,
)
from pipeline.api.wording import in_python, point_to_warnings, speaks_python
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.estimate import Diagnostic, Doubt, Step
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.methods.registry import METHODS
from pipeline.report.text import decimals_for
from pipeline.report.wording import fit_name
from pipeline.selection.ranges import RANGE
from pipeline.sources.relations import ONLY_SEGMENT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESERVE_NAMES = {"paid": "Reserve", "incurred": "IBNR", "counts": "Unreported"}
MEANINGS = {
    "paid": "The reserve is ultimate less paid: case reserves and IBNR together.",
    "incurred": "On incurred, `reserve` is the IBNR: it leaves the case reserves out.",
    "counts": "On counts, `reserve` is the number of unreported claims.",
}
_LISTS = ("exclude", "factors")


class Fit(Shown):
    """One method's estimate for one segment.

    ``reserve`` is always ultimate less latest, on the basis fitted. On incurred it is therefore the
    IBNR, and ``unpaid``, ultimate less paid, is what the warehouse calls the reserve.
    """

    def __init__(self, request: Request, held: Held, segment: str) -> None:
        own = held.segments[segment]
        request = request.for_labels(held.labels)
        about_data = [*own.warnings, *request.about_axes(own.data, own.axes)]
        try:
            fitted = request.fit(own.data)
        except RefusalError as refusal:
            raise RefusalError("\n".join([str(refusal), *own.warnings])) from None
        self._data, self._estimate, self._doubts = own.data, fitted.estimate, fitted.doubts
        self.method, self.basis, self.segment = request.method_name, fitted.estimate.basis, segment
        self.options: dict[str, Any] = request.options.model_dump()
        self._ages = own.ages(self.basis)
        self._origins = origin_index(self._estimate.triangle.origins, held.own_origins)
        said = [*about_data, *self._about_the_figures(), *fitted.estimate.warnings]
        self._warnings = list(dict.fromkeys(map(in_python, said)))

    @property
    def by_origin(self) -> pd.DataFrame:
        """latest, ultimate, reserve and its errors; unpaid and ibnr where the data gives them."""
        figures = list(map(asdict, self._estimate.by_origin.values()))
        frame = pd.DataFrame(figures, self._origins.copy(), dtype=float)
        for name, latest in self._latest().items():
            frame[name] = frame["ultimate"] - latest
        return frame

    @property
    def total(self) -> "pd.Series[float]":
        """The columns of ``by_origin`` for all origins. Errors do not add up: use these."""
        figures = asdict(self._estimate.total)
        figures |= {name: figures["ultimate"] - own.sum() for name, own in self._latest().items()}
        return pd.Series(figures, dtype=float, name="total")

    @property
    def factors(self) -> pd.DataFrame:
        """From each development, counted from 1, to the next. The last one is the tail.

        A method that rests on no link ratios has only that.
        """
        frame = _frame(Step, self._estimate.steps).set_index("development")
        frame = frame.astype({"factor": float, "sigma": float, "std_error": float, "is_tail": bool})
        frame.insert(1, "to_ultimate", frame["factor"].iloc[::-1].cumprod(skipna=False))
        return frame

    @property
    def completed(self) -> pd.DataFrame:
        """The cumulative triangle with its future filled in, before the tail."""
        ages = pd.Index(self._ages, name="development")
        return pd.DataFrame(self._estimate.completed, self._origins.copy(), ages, copy=True)

    @property
    def make_up(self) -> pd.DataFrame:
        """For `recommended`: what paid, incurred and premium say, and their weights."""
        origins = self._origins.copy() if self._estimate.make_up else self._origins[:0]
        return pd.DataFrame(self._estimate.make_up, origins)

    @property
    def diagnostics(self) -> pd.DataFrame:
        return _frame(Diagnostic, self._estimate.diagnostics)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._estimate.parameters)

    @property
    def draws(self) -> Floats | None:
        """Simulated total reserves, if the method simulates."""
        return None if self._estimate.draws is None else self._estimate.draws.copy()

    @property
    def doubts(self) -> pd.DataFrame:
        """The reasons not to sign, each with the money at stake."""
        return _frame(Doubt, self._doubts)

    @property
    def warnings(self) -> list[str]:
        """The doubts first, then those on the data, then the method's."""
        return [*(doubt.message for doubt in self._doubts), *self._warnings]

    @property
    def has_range(self) -> bool:
        return self._estimate.draws is not None or self._estimate.total.std_error is not None

    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: Sequence[float]) -> "pd.Series[float]": ...
    def quantile(self, p: float | Sequence[float]) -> "float | pd.Series[float]":
        """Of the total ``reserve``: from the method's draws, or else log-normal."""
        wanted = np.atleast_1d(np.asarray(p, dtype=object)).tolist()
        if not all(isinstance(each, Real) and 0 < float(each) < 1 for each in wanted):
            raise InputError(f"quantile takes probabilities such as 0.995, not {p!r}.")
        if not self.has_range:
            raise RefusalError(
                f"{self._title} has no standard error, and so no quantiles. Its warnings may say "
                "why. mack, bootstrap and recommended give a range."
            )
        wanted = list(map(float, wanted))
        found, _ = reserve_quantiles(self._estimate.total, wanted, self._estimate.draws)
        if np.ndim(p) == 0:
            return found[wanted[0]]
        index = pd.Index(wanted, name="probability")
        return pd.Series([found[each] for each in wanted], index, name="reserve")

    def plot(self) -> "Figure":
        """The ultimates, the projection and the distribution of the total."""
        from pipeline.api.plots import drawn
        from pipeline.report.charts.fit_charts import Span, one_fit

        name, curve = RESERVE_NAMES[self.basis], {}
        if self.has_range:
            probabilities = np.linspace(0.005, 0.995, 199).tolist()
            curve = dict(zip(probabilities, self.quantile(probabilities), strict=True))
        span = Span(name, self._estimate.total.reserve, *range_of(self))
        count = len(self._doubts)
        title = self._title + (f": {count} reason{'s' * (count > 1)} not to sign" if count else "")
        return drawn(one_fit, self._estimate, title, name, curve, span, self._ages)

    @property
    def _title(self) -> str:
        where = "" if self.segment == ONLY_SEGMENT else f", {self.segment}"
        return fit_name(self.method, self.basis) + where

    def _latest(self) -> dict[str, Floats]:
        """What is taken off the ultimate, where it is known for the same origins and dates."""
        fitted = self._estimate.triangle
        others = {"unpaid": self._data.paid, "ibnr": self._data.incurred}
        return {
            name: other.latest
            for name, other in others.items()
            if other
            and self.basis != "counts"
            and other.origins == fitted.origins
            and (other.latest_column == fitted.latest_column).all()
        }

    def _about_the_figures(self) -> Iterator[str]:
        triangle, total = self._estimate.triangle, self._estimate.total
        if min(triangle.values.shape) > 1 and not triangle.is_future.any():
            yield "Every origin is known up to the last development, so only a tail is to come."
        if self.has_range:
            yield from reserve_quantiles(total, RANGE, self._estimate.draws)[1]
        yield from _unmatched(self._data)

    def _blocks(self) -> Iterator[Block]:
        total, name = self.total, RESERVE_NAMES[self.basis]
        decimals = decimals_for([total["ultimate"]])
        columns = {"latest": self.basis.title(), "ultimate": "Ultimate", "reserve": name}
        columns |= {"std_error": "Std error"} if pd.notna(total["std_error"]) else {}
        other = {"unpaid": "Unpaid"} if self.basis == "incurred" else {"ibnr": "Of which IBNR"}
        columns |= {key: title for key, title in other.items() if key in total}
        by_origin = self.by_origin.set_axis(list(self._estimate.triangle.origins))
        rows = [
            [str(origin), *(amount(row[key], decimals) for key in columns)]
            for origin, row in (*by_origin.iterrows(), ("Total", total))
        ]
        yield Heading(self._title)
        yield Listing("Reasons not to sign", [doubt.message for doubt in self._doubts], True)
        yield Grid(["Origin", *columns.values()], rows, has_total=True)
        reserve = f"{name} {amount(total['reserve'], decimals)}"
        low, high = (amount(each, decimals) for each in range_of(self))
        if self.has_range:
            yield f"{reserve}; this method's 5 to 95 % range is {low} to {high}."
        else:
            yield f"{reserve}; this fit gives no range."
        yield " ".join([MEANINGS[self.basis], *self._about_the_tail(decimals)])
        yield Listing("Warnings", self._warnings)

    def _about_the_tail(self, decimals: int) -> Iterator[str]:
        if self.options.get("tail") is None:
            return
        rule = self.options.get(f"{self.basis}_tail") or self.options["tail"]
        tail = amount(self._estimate.tail_amounts.sum(), decimals)
        yield "No tail is set." if rule == "none" else f"It includes a tail of {tail}."


@speaks_python
def fit(
    paid: "Amounts | None" = None,
    method: str = "mack",
    incurred: "Amounts | None" = None,
    premium: "ByOrigin | None" = None,
    *,
    basis: Basis | None = None,
    segment: Hashable = None,
    counts: "Amounts | None" = None,
    closed: "Amounts | None" = None,
    nil: "Amounts | None" = None,
    exposure: "ByOrigin | None" = None,
    price_index: "ByOrigin | None" = None,
    **options: Any,
) -> Fit:
    """Fit one method to one segment. Only "recommended" has a tail unless one is set.

    ``paid`` and ``incurred`` are triangles, frames or paths, and so are the numbers of claims:
    ``counts`` (reported), ``closed`` and ``nil``. ``premium``, ``exposure`` and ``price_index`` are
    matched by origin; a list starts at the oldest. ``basis`` is paid, if there is any. ``options``
    are the method's, such as tail=1.02 (see ``list_methods``), and those of ``read_triangle``, such
    as incremental=True.

    >>> paid = pd.DataFrame({12: [100, 200], 24: [150, None]}, index=[2023, 2024])
    >>> float(fit(paid, "grossing_up").total.reserve)
    100.0
    """
    reading, options = split_options(options)
    request = request_for(method, basis, options)
    more = {"incurred": incurred, "counts": counts, "closed": closed, "nil": nil}
    series = {"premium": premium, "exposure": exposure, "price_index": price_index}
    held = gathered(paid, more | series, request.basis, segment, reading)
    result = Fit(request, held, require_one_segment(list(held.segments)))
    point_to_warnings(result._title, result.warnings, len(result._doubts))
    return result


def list_methods() -> pd.DataFrame:
    """Every method, with the bases that it fits and its options."""
    rows = {
        name: {"bases": list(method.bases), "options": list(method.options.model_fields)}
        for name, method in METHODS.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def request_for(method: str, basis: Basis | None, options: Mapping[str, Any]) -> Request:
    if not isinstance(method, str):
        raise InputError('The method is a name, such as "mack". Give incurred as incurred=.')
    listed = {
        key: [own] for key, own in options.items() if key in _LISTS and isinstance(own, Mapping)
    }
    if isinstance(options.get("loss_ratio"), list | tuple | np.ndarray):
        raise InputError("loss_ratio is one number, or a series or a dict by origin.")
    request = Request.of(method, checked_basis(basis), plain_option({**options, **listed}))
    if basis and basis not in request.method.bases:
        raise InputError(f"{method} fits {' or '.join(request.method.bases)}, not {basis}.")
    return request


def range_of(result: Fit) -> tuple[float, float]:
    low, high = result.quantile(RANGE) if result.has_range else (np.nan, np.nan)
    return low, high


def _unmatched(data: SegmentData) -> Iterator[str]:
    paid, incurred = data.paid, data.incurred
    if paid and incurred:
        if paid.origins != incurred.origins:
            yield "Paid and incurred do not have the same origins."
        elif (paid.latest_column != incurred.latest_column).any():
            yield "Paid and incurred do not end in the same cells."


def _frame(kind: type, rows: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, rows), columns=[field.name for field in fields(kind)])
