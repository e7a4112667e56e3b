"""``compare``: several methods side by side."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipeline.api.display import Block, Grid, Heading, Listing, Shown, amount
from pipeline.api.fitting import MEANINGS, RESERVE_NAMES, Fit, range_of, request_for
from pipeline.api.shared.fitting import Request
from pipeline.api.triangles import Amounts, ByOrigin, gathered, require_one_segment, split_options
from pipeline.api.wording import point_to_warnings, speaks_python
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.core.validation import unknown_name
from pipeline.methods.registry import method_named
from pipeline.report.text import decimals_for
from pipeline.sources.relations import ONLY_SEGMENT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Shown):
    """``fits`` and ``refusals`` are by name, and ``comparison["mack"]`` is that ``Fit``.

    Where the bases differ, the figure that is compared is ``unpaid``, and not ``reserve``.
    """

    def __init__(self, fits: dict[str, Fit], refusals: dict[str, str], said: Sequence[str]) -> None:
        self.fits, self.refusals, self._said = fits, refusals, said
        self._first = next(iter(fits.values()))
        is_mixed = len({each.basis for each in fits.values()}) > 1
        if is_mixed and not all("unpaid" in each.total for each in fits.values()):
            raise InputError("These fits cannot stand side by side: compare one basis at a time.")
        self._figure = "unpaid" if is_mixed else "reserve"
        self._name = "Unpaid" if is_mixed else RESERVE_NAMES[self._first.basis]

    def __getitem__(self, name: str) -> Fit:
        if name in self.refusals:
            raise RefusalError(self.refusals[name])
        if name not in self.fits:
            raise InputError(unknown_name("fit", name, self.fits))
        return self.fits[name]

    @property
    def total(self) -> pd.DataFrame:
        """A row for each fit. ``low`` and ``high`` are its own 5 % and 95 % quantiles."""
        rows = {}
        for name, own in self.fits.items():
            total = own.total
            low, high = (each + (total[self._figure] - total["reserve"]) for each in range_of(own))
            figures = {key: total[key] for key in ("ultimate", self._figure, "std_error")}
            rows[name] = {"basis": own.basis, **figures, "low": low, "high": high}
            rows[name]["doubts"] = len(own.doubts)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def by_origin(self) -> pd.DataFrame:
        """The reserves, with a column for each fit."""
        reserves = {name: own.by_origin[self._figure] for name, own in self.fits.items()}
        return pd.DataFrame(reserves).rename_axis(columns=self._figure)

    @property
    def warnings(self) -> list[str]:
        """Each once, with the fits that it holds for."""
        return [*self._doubts(), *self._refused(), *self._others()]

    def plot(self) -> "Figure":
        from pipeline.api.plots import drawn
        from pipeline.report.charts.fit_charts import Span, side_by_side

        rows = self.total[[self._figure, "low", "high"]].itertuples()
        return drawn(side_by_side, [Span(*row) for row in rows], self._name)

    def _doubts(self) -> list[str]:
        return _merged({name: list(own.doubts["message"]) for name, own in self.fits.items()})

    def _refused(self) -> list[str]:
        return [f"{name} is not fitted. {why}" for name, why in self.refusals.items()]

    def _others(self) -> list[str]:
        own = {name: each.warnings[len(each.doubts) :] for name, each in self.fits.items()}
        return [*self._said, *_merged(own)]

    def _blocks(self) -> Iterator[Block]:
        total, segment = self.total, self._first.segment
        decimals = decimals_for(total["ultimate"])
        keys = ("ultimate", self._figure, "std_error", "low", "high")
        rows = [
            [name, own.basis, _tail_of(own), *(amount(total.at[name, k], decimals) for k in keys)]
            for name, own in self.fits.items()
        ]
        header = ["Method", "Basis", "Tail", "Ultimate", self._name, "Std error", "5 %", "95 %"]
        yield Heading("Methods side by side" + ("" if segment == ONLY_SEGMENT else f", {segment}"))
        yield Listing("Reasons not to sign", self._doubts(), True)
        yield Grid(header, rows, labels=3)
        is_mixed = self._figure == "unpaid"
        yield "Unpaid is ultimate less paid." if is_mixed else MEANINGS[self._first.basis]
        yield Listing("Not fitted", [f"{name}: {why}" for name, why in self.refusals.items()], True)
        yield Listing("Warnings", self._others())


@speaks_python
def compare(
    paid: "Amounts | None" = None,
    methods: Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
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
) -> Comparison:
    """Fit several methods to one segment; by default, a usual few that suit the data.

    The arguments are those of ``fit``, and each option goes to the methods that take it.
    ``methods`` may give each fit a name and options of its own, its method and basis among them:
    {"mack": {}, "recent": {"method": "mack", "latest": 5}}. One that refuses is listed as such.
    """
    reading, options = split_options(options)
    asked = None if methods is None else _requests(methods, basis, options)
    bases = {request.basis for request, _ in (asked or {}).values()}
    more = {"incurred": incurred, "counts": counts, "closed": closed, "nil": nil}
    series = {"premium": premium, "exposure": exposure, "price_index": price_index}
    held = gathered(
        paid, more | series, bases.pop() if len(bases) == 1 else basis, segment, reading
    )
    only = require_one_segment(list(held.segments))
    asked = asked or _requests(_usual(held.segments[only].data, options), basis, options)
    fits, refusals, said = {}, {}, []
    for name, (request, ignored) in asked.items():
        try:
            fits[name] = Fit(request, held, only)
            said += [f"{name} does not take {', '.join(ignored)}."] if ignored else []
        except RefusalError as refusal:
            refusals[name] = str(refusal)
    if not fits:
        raise RefusalError("\n".join(f"{name}: {why}" for name, why in refusals.items()))
    result = Comparison(fits, refusals, said)
    point_to_warnings("This comparison", result.warnings, len(result._doubts()))
    return result


def _usual(data: SegmentData, options: Mapping[str, Any]) -> list[str]:
    suited = {
        "munich": data.paid and data.incurred,
        "cape_cod": "premium" in data.series,
        "bornhuetter_ferguson": "loss_ratio" in options,
    }
    return ["recommended", "mack", "odp", *(name for name, suits in suited.items() if suits)]


def _requests(
    methods: Sequence[str] | Mapping[str, Mapping[str, Any]],
    basis: Basis | None,
    shared: Mapping[str, Any],
) -> dict[str, tuple[Request, list[str]]]:
    """Each with the shared options that it does not take."""
    listed = [methods] if isinstance(methods, str) else methods
    if not pd.api.types.is_list_like(listed) or len(listed) == 0:
        raise InputError('methods takes names, such as ["mack", "odp"].')
    found, taken = {}, set[str]()
    for name in listed:
        given = listed[name] if isinstance(listed, Mapping) else {}
        if not isinstance(given, Mapping):
            raise InputError(f'Give {name} a dict of options, such as {{"method": "mack"}}.')
        own = dict(given)
        method, own_basis = own.pop("method", name), own.pop("basis", basis)
        takes = method_named(method).options.model_fields.keys()
        taken |= takes
        # As in the settings, a fit's own tail replaces the shared ones of either basis.
        replaced = ("paid_tail", "incurred_tail") if "tail" in own else ()
        options = {key: shared[key] for key in shared if key in takes and key not in replaced} | own
        ignored = [key for key in shared if key not in takes]
        found[name] = request_for(method, own_basis, options), ignored
    for key in shared.keys() - taken:
        raise InputError(unknown_name("setting", key, taken))
    return found


def _merged(messages: Mapping[str, Sequence[str]]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, own in messages.items():
        for message in own:
            names.setdefault(message, []).append(name)
    return [
        message if len(own) == len(messages) else f"{', '.join(own)}: {message}"
        for message, own in names.items()
    ]


def _tail_of(result: Fit) -> str:
    return str(result.options.get(f"{result.basis}_tail") or result.options.get("tail", ""))
