"""What the pages share: their templates, and what a browser may do with them."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report import correlation, provenance, track_record, wording
from pipeline.report.assumptions.cost_of_reserve import costs_by_age, costs_in_use
from pipeline.report.assumptions.diagnostics import p_value, tests_of
from pipeline.report.assumptions.lambdas import lambdas_of
from pipeline.report.assumptions.residuals import residuals_of
from pipeline.report.charts import assumption_charts, heat_maps, pattern_charts, reserve_charts
from pipeline.report.charts.diagnostic_charts import diagnostic_charts, what_is_lacking
from pipeline.report.make_up import make_up_cells, make_up_header
from pipeline.report.movement import STEPS, bridge_totals
from pipeline.report.overview import run_off_opening
from pipeline.report.pack import grouped, latest_cells, matching, total
from pipeline.settings.closing import RANGE

CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

_WATCHER = """
const { address, seen } = document.currentScript.dataset;
async function look() {
  const answer = document.hidden ? null : await fetch(address).catch(() => null);
  if (answer?.ok && await answer.text() !== seen) location.reload();
  else setTimeout(look, 5000);
}
setTimeout(look, 5000);
"""
_DIGEST = base64.b64encode(hashlib.sha256(_WATCHER.encode()).digest()).decode()


@dataclass(frozen=True)
class Watch:
    """Has a served page reload once ``address`` no longer answers ``seen``."""

    address: str
    seen: str

    script = _WATCHER
    policy = f"{CONTENT_POLICY}; script-src 'sha256-{_DIGEST}'; connect-src 'self'"


@cache
def templates() -> Environment:
    pages = Environment(
        loader=PackageLoader("pipeline.report.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (bridge_totals, grouped, matching, total, make_up_cells, run_off_opening)
    names = (make_up_header, wording.Unit, wording.fit_name, wording.percentile_name)
    spellings = (wording.number, wording.percent, wording.share_of, wording.title_of)
    evidence = (costs_by_age, costs_in_use, lambdas_of, p_value, residuals_of, tests_of)
    pages.globals |= {each.__name__: each for each in (*helpers, *names, *spellings, *evidence)}
    pages.globals.update(
        assumption_charts=assumption_charts,
        correlation=correlation,
        diagnostic_charts=diagnostic_charts,
        heat_maps=heat_maps,
        latest_cells=latest_cells,
        pattern_charts=pattern_charts,
        provenance=provenance,
        reserve_charts=reserve_charts,
        track_record=track_record,
        what_is_lacking=what_is_lacking,
        CONTENT_POLICY=CONTENT_POLICY,
        STEPS=STEPS,
        RANGE_NAME=f"{100 * RANGE[0]:g}\N{EN DASH}{100 * RANGE[1]:g}\N{NO-BREAK SPACE}%",
    )
    return pages
