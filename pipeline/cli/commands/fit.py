"""``reserving fit``."""

import json
import logging
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

from pipeline.api.shared.fitting import Fitted, Request
from pipeline.cli.assignments import assigned
from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis
from pipeline.core.validation import validated
from pipeline.methods.estimate import known
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.report.make_up import make_up_cells, make_up_header
from pipeline.report.text import decimals_for, figure, labelled_table, printable
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_with_warnings
from pipeline.sources.triangles.statuses import STATUSES, read_numbers, with_statuses

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FitRequest(Request):
    probabilities: list[float]

    @classmethod
    def parse(
        cls, method: str, basis: str | None, assignments: list[str], quantiles: str
    ) -> "FitRequest":
        asked = Request.of(method, cast(Basis | None, basis), assigned(assignments, "--set"))
        return cls(asked.method, asked.basis, asked.options, _probabilities(quantiles))


def fit_files(
    request: FitRequest,
    path: Path,
    more: dict[str, Path],
    as_json: bool,
    reading: list[str] | None = None,
) -> None:
    """One segment's refusal does not keep the others' results back; it still ends in exit 2."""
    options = validated(TriangleOptions, assigned(reading or [], "--read"))
    others = {name: own for name, own in more.items() if name not in STATUSES}
    read = read_with_warnings(path, others, request.basis, options, request.method.is_regression)
    if numbers := {name: read_numbers(more[name], name, options) for name in more.keys() - others}:
        given = {name: own.segments for name, own in numbers.items()}
        read.segments.update(with_statuses(read.segments, given))
        for segment, said in read.warnings.items():
            said += (each for own in numbers.values() for each in own.warnings.get(segment, ()))
    asked = request.for_labels(read.labels)
    # Before any fit, as they may explain its error, and once for all the segments that share one.
    shared: dict[str, list[str]] = {}
    for segment, data in read.segments.items():
        for warning in asked.about_axes(data, read.axes[segment]):
            shared.setdefault(warning, []).append(segment)
    for warning, names in shared.items():
        which = "" if len(names) == len(read.segments) else f"Segment {', '.join(names)}: "
        read.warn(which + warning, names)
    results, refusals = [], []
    for segment, data in read.segments.items():
        where = f"Segment {segment}: " if segment != ONLY_SEGMENT else ""
        try:
            results.append(_as_json(asked.fit(data), segment, request.probabilities))
        except RefusalError as refusal:
            refusals.append(f"{where}{refusal}")
            continue
        for warning in results[-1]["warnings"]:
            log.warning("%s%s", where, warning)
        after_doubts = len(results[-1]["doubts"])
        results[-1]["warnings"][after_doubts:after_doubts] = read.warnings[segment]
    if results:
        text = json.dumps(results, indent=2) if as_json else "\n\n".join(map(_as_text, results))
        print(text, flush=True)
    if refusals:
        raise RefusalError("\n".join(refusals))


def _probabilities(text: str) -> list[float]:
    try:
        probabilities = [float(part) for part in text.split(",")] if text else []
        if all(0 < probability < 1 for probability in probabilities):
            return probabilities
    except ValueError:
        pass
    raise InputError(f"--quantiles takes probabilities such as 0.75,0.995, not {text!r}.")


def _as_json(fitted: Fitted, segment: str, probabilities: list[float]) -> dict[str, Any]:
    estimate, doubts = fitted.estimate, fitted.doubts
    quantiles, quantile_warnings = reserve_quantiles(estimate.total, probabilities, estimate.draws)
    return {
        "segment": segment,
        "method": estimate.method,
        "basis": estimate.basis,
        "origins": [
            {"origin": origin, **asdict(figures)} for origin, figures in estimate.by_origin.items()
        ],
        "total": asdict(estimate.total),
        "quantiles": {str(probability): amount for probability, amount in quantiles.items()},
        "parameters": estimate.parameters,
        "warnings": [
            *(doubt.message for doubt in doubts),
            *estimate.warnings,
            *quantile_warnings,
        ],
        "doubts": [asdict(doubt) for doubt in doubts],
        "make_up": [
            {"origin": origin} | {name: known(own[row]) for name, own in estimate.make_up.items()}
            for row, origin in enumerate(estimate.triangle.origins if estimate.make_up else ())
        ],
        "diagnostics": [asdict(result) for result in estimate.diagnostics],
        "residuals": estimate.residual_rows,
    }


def _as_text(result: dict[str, Any]) -> str:
    amounts = ("latest", "ultimate", "reserve", "std_error")
    decimals = decimals_for([result["total"]["ultimate"]])
    rows = [
        [row["origin"], *(figure(row[name], decimals) for name in amounts)]
        for row in (*result["origins"], {"origin": "Total", **result["total"]})
    ]
    lines = [
        printable(f"{result['method']} on {result['basis']}, segment {result['segment']}"),
        labelled_table(["origin", "latest", "ultimate", "reserve", "std error"], rows, labels=1),
    ]
    if result["make_up"]:
        table = [
            [row["origin"], *make_up_cells(row, partial(figure, decimals=decimals))]
            for row in result["make_up"]
        ]
        lines += [
            "",
            "How the ultimate is made up",
            labelled_table(["origin", *make_up_header(result["parameters"])], table, 1),
        ]
    if (one_year := result["total"]["one_year_std_error"]) is not None:
        lines.append(f"Standard error within one year: {figure(one_year, decimals)}")
    if result["basis"] == "incurred":
        lines.append("On incurred, this reserve is the IBNR: it leaves the case reserves out.")
    if result["basis"] == "counts":
        lines.append("On counts, the reserve is the number of unreported claims.")
    lines += [
        f"{name} = {value:,.0f}" if abs(value) >= 1e5 else f"{name} = {value:.6g}"
        for name, value in result["parameters"].items()
        if isinstance(value, float) and value != 0
    ]
    lines += [
        f"{100 * float(probability):g} % quantile of the reserve: {figure(amount, decimals)}"
        for probability, amount in result["quantiles"].items()
    ]
    return "\n".join(lines)
