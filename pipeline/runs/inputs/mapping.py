"""What the evidence against a run's mapping comes to: a block, or a doubt."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pipeline.methods.estimate import Doubt
from pipeline.settings.closing import Settings
from pipeline.settings.source import PLACES, SourceSettings
from pipeline.sources.evidence.model import Evidence
from pipeline.warehouse.database import Transaction

# They change nothing in how a row of claims is read.
_BESIDE_THE_MAPPING = {*PLACES, "segments", "unused", "confirmed"} - {"movements", "claims"}
_FOR_LOADED_FILES = (
    "Loaded files must hold changes. If these do not, correct them, or map them with "
    "`reserving init`."
)


class Weighed(NamedTuple):
    blocking: list[Evidence]
    doubted: list[Evidence]


def weigh(
    transaction: Transaction, run_id: int, settings: Settings, evidence: Sequence[Evidence]
) -> Weighed:
    # The check `conflicting_movement` finds those exactly; the evidence only has their cure.
    found = [each for each in evidence if each.kind != "same_day"]
    # Loaded files have no mapping in which the evidence could be answered.
    may_block = bool(settings.source) and settings.checks.wrong_mapping == "block"
    may_block = may_block and any(each.is_strong for each in found)
    if may_block:
        approved = transaction.file("runs/approved_before", run_id=abs(run_id)).scalars("source")
        known = [_mapping(each and SourceSettings.model_validate(each)) for each in approved]
        may_block = _mapping(settings.source) not in known
    blocking = [each for each in found if may_block and each.is_strong]
    return Weighed(blocking, [each for each in found if each not in blocking])


def is_same_mapping(one: SourceSettings | None, other: SourceSettings | None) -> bool:
    return _mapping(one) == _mapping(other)


def _mapping(source: SourceSettings | None) -> dict[str, Any] | None:
    """Each quarter's export may have a new name."""
    if source is None:
        return None
    mapping = source.model_dump(exclude=_BESIDE_THE_MAPPING)
    for place in filter(None, (mapping["movements"], mapping["claims"])):
        place["file"] = bool(place["file"])
    return mapping


def told(evidence: Evidence, is_mapped: bool) -> list[str]:
    """What was seen, example rows, and the lines that settle it."""
    lines = list(map(str, evidence.lines)) if is_mapped else [_FOR_LOADED_FILES]
    return [evidence.seen, *(f"  {example}" for example in evidence.examples), *lines]


def in_one_line(evidence: Evidence, is_mapped: bool) -> str:
    example = [f"Such as {each}." for each in evidence.examples[:1]]
    lines = map(str, evidence.lines) if is_mapped else [_FOR_LOADED_FILES]
    return " ".join([evidence.seen, *example, ". ".join(lines)])


def doubts_of(evidence: Sequence[Evidence], is_mapped: bool) -> Iterator[Doubt]:
    for each in evidence:
        kind = "unused_money" if each.kind == "unused_money" else "mapping"
        yield Doubt(kind, each.amount, in_one_line(each, is_mapped))
