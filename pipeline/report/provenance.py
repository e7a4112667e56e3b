"""Who made and approved a run, from what, and by which settings."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from pipeline.report.pack import Pack, Row, calendar_of
from pipeline.settings.closing import Settings
from pipeline.settings.segment import SegmentSettings

ABOUT_THE_DEMO = (
    "Demo data, in CZK. mtpl_property has Bestová's (2007) real triangles with a synthetic split\n"
    "into claims. The other two segments are synthetic, and their faults are planted."
)


def standing(run: Row) -> str:
    if run["approval"] == "draft":
        return "Draft. These figures have not been approved."
    decision = f"by {run['decided_by']} on {_moment(run['decided_at'])}: {run['decision_reason']}"
    if run["approval"] == "superseded":
        return f"Superseded by a later approval. It had been approved {decision}"
    return f"{run['approval'].capitalize()} {decision}"


def facts(pack: Pack) -> dict[str, str]:
    return run_facts(pack.run)


def run_facts(run: Row) -> dict[str, str]:
    lines = {
        "Run": f"{run['run_id']}, valued {run['valuation_date']}, by {calendar_of(run).unit}",
        "Started": f"By {run['started_by']} on {_moment(run['started_at'])}",
        "Makers": ", ".join(run["makers"]) if run["makers"] != [run["started_by"]] else "",
        "Reason": run["reason"],
        "Sign-off": run["approval"] and standing(run),
        "Doubts at sign-off": _recorded_doubts(run),
        "Source": run["source"] and f"{run['source']} (extraction {run['extraction_id']})",
        "Airflow run": run["airflow_run"],
        "Code version": run["code_version"],
    }
    return {name: text for name, text in lines.items() if text}


def _recorded_doubts(run: Row) -> str:
    if not run["decision_doubts"]:
        return ""
    accepted = ", accepted" if run["accepted_doubts"] else ""
    return f"{len(run['decision_doubts'])} recorded{accepted}"


def run_settings(settings: Settings) -> dict[str, str]:
    values = settings.model_dump(mode="json", exclude={"defaults", "segments"})
    # A run stores the checks of its day. Later ones never looked at its data.
    values["checks"] = settings.checks.model_dump(exclude_unset=True) or values["checks"]
    if settings.source:
        values["source"] = settings.source.model_dump(mode="json", exclude_defaults=True)
    return dict(_in_lines(values))


def segment_settings(settings: SegmentSettings) -> dict[str, str]:
    return dict(_in_lines(settings.spelled_out()))


def _in_lines(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """One line for each key or table, without what is not set."""
    for name, value in values.items():
        if text := _spelled(value):
            yield name, text


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{name} = {text if isinstance(value[name], str | int | float) else f'({text})'}"
            for name, text in _in_lines(value)
        )
    if isinstance(value, list):
        return ("; " if value and isinstance(value[0], dict) else ", ").join(map(_spelled, value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _moment(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
