"""What a blocked run says: its reasons, and what cures each."""

from collections.abc import Iterator, Sequence

from pipeline.closing.runs import Run
from pipeline.quality.measures import CheckCount
from pipeline.runs.mapping import told


def blocked_message(run: Run, blocks: Sequence[str], counts: Sequence[CheckCount]) -> str:
    stopping = {count.check_name for count in counts if count.action == "block"}
    reasons = [block for block in blocks if not block.startswith("wrong_mapping:")]
    # Lesser evidence is told too, since it may be why another check stopped the run.
    for each in run.facts.evidence:
        if each.kind != "same_day" or "conflicting_movement" in stopping:
            seen, *rest = told(each, run.settings.source is not None)
            at_stake = "" if each.kind == "unused_money" else f" At stake: {each.amount:,.2f}."
            reasons.append("\n    ".join([seen + at_stake, *rest]))
    listed = "".join(f"\n  - {reason}" for reason in reasons)
    cures = "".join(f"\n{cure}" for cure in _cures(run, counts, stopping))
    closing = (
        "Then close again."
        if stopping == {"wrong_mapping"} and len(blocks) == 1
        else f"List the findings with `reserving show findings --run {run.run_id}`. Then correct "
        "the source, or change [checks] or [tolerances] in the settings, and close again."
    )
    if run.reused_run_id and run.settings.source:
        closing += " A change under [source] counts only if the source is read afresh."
    return (
        f"Run {run.run_id} is blocked by the data checks and published no reserves:{listed}{cures}"
        f"\n{closing}"
    )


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
