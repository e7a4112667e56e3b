"""What a blocked run says: its reasons, and what cures each."""

from collections.abc import Iterator, Sequence

from pipeline.methods.estimate import Doubt
from pipeline.quality.measures import CheckCount
from pipeline.runs.inputs.mapping import told
from pipeline.runs.record import Run
from pipeline.settings.acceptance import CURES

MOST_SHORTFALLS = 10


def blocked_message(
    run: Run, blocks: Sequence[str], counts: Sequence[CheckCount], shortfalls: Sequence[Doubt] = ()
) -> str:
    stopping = {count.check_name for count in counts if count.action == "block"}
    in_words = {"wrong_mapping", *(each.kind for each in shortfalls)}
    counted = [block for block in blocks if block.partition(":")[0] not in in_words]
    reasons = [*_listed(shortfalls), *counted]
    # Lesser evidence is told too, since it may be why another check stopped the run.
    for each in run.facts.evidence:
        if each.kind != "same_day" or "conflicting_movement" in stopping:
            seen, *rest = told(each, run.settings.source is not None)
            at_stake = "" if each.kind == "unused_money" else f" At stake: {each.amount:,.2f}."
            reasons.append("\n    ".join([seen + at_stake, *rest]))
    listed = "".join(f"\n  - {reason}" for reason in reasons)
    cures = "".join(f"\n{cure}" for cure in (*_ways_on(shortfalls), *_cures(run, counts, stopping)))
    closing = "\nThen close again." if "wrong_mapping" in stopping else ""
    if counted or len(shortfalls) > MOST_SHORTFALLS:
        closing = (
            f"\nList the findings with `reserving show findings --run {run.run_id}`. Then correct "
            "the source, or change [checks] or [tolerances] in the settings, and close again."
        )
    if run.reused_run_id and run.settings.source:
        closing += " A change under [source] counts only if the source is read afresh."
    return (
        f"Run {run.run_id} is blocked by the data checks and published no reserves:{listed}{cures}"
        f"{closing}"
    )


def _listed(shortfalls: Sequence[Doubt]) -> Iterator[str]:
    for each in shortfalls[:MOST_SHORTFALLS]:
        at_stake = f" At stake: about {each.amount:,.0f}." if each.kind == "stale_source" else ""
        yield f"{each.kind}: {each.message}{at_stake}"
    if more := len(shortfalls[MOST_SHORTFALLS:]):
        yield f"{more:,} smaller findings of these kinds."


def _ways_on(shortfalls: Sequence[Doubt]) -> Iterator[str]:
    if acceptable := [check for check in CURES if any(s.kind == check for s in shortfalls)]:
        yield from (CURES[check] for check in acceptable)
        flags = " ".join(f"--accept {check}" for check in acceptable)
        yield (
            f'To accept, close again with `{flags} --reason "…"`. In Airflow, fill in Accept '
            "findings and Reason."
        )
    if any(
        each.kind == "stale_source" and each.message.startswith("Segment") for each in shortfalls
    ):
        yield "A segment that has ended for good can be accepted in the settings, under [[accept]]."


def _cures(run: Run, counts: Sequence[CheckCount], stopping: set[str]) -> Iterator[str]:
    """For findings that a layout can cause, where no evidence has named the cure."""
    source = run.settings.source
    if source is None:
        return
    named = {each.kind for each in run.facts.evidence}
    if "conflicting_movement" in stopping and not named & {"same_day", "parts", "amounts"}:
        yield (
            "Balances of one day need, under [source.columns], a sequence that orders them or a "
            "part that tells them apart."
            if source.amounts != "changes" or (source.types and source.types.reserve_level)
            else "If an id is unique only within a claim or a voucher, make movement_id under "
            "[source.columns] a list of columns, or false."
        )
    if "conflicting_claim" in stopping:
        yield (
            "If a claim's rows are its claimants or coverages, name that column as part under "
            "[source.columns]. If one segment has several spellings, join them under "
            "[source.segments]."
        ) + (
            ""
            if source.claims
            else ' If later rows are corrections, set under [source]: changed_claims = "latest"'
        )
    if source.empty_amounts == "missing" and any(c.check_name == "missing_value" for c in counts):
        yield 'If an empty amount means nothing, set under [source]: empty_amounts = "zero"' + (
            "" if source.amounts == "changes" else ' (or "unchanged", if the last balance stands)'
        )
