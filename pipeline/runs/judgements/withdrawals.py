"""Which of the approved run's judgements the settings withdraw."""

from collections.abc import Sequence

from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.runs.judgements.precedent import Precedent
from pipeline.selection.judgements.listed import Judgement
from pipeline.settings.closing import Settings
from pipeline.settings.segment import Withdrawal


def withdrawn_by(
    lines: Sequence[Withdrawal], precedent: Precedent, segment: str | None
) -> tuple[list[Judgement], list[Judgement]]:
    """Those that are withdrawn, and those that a line names which the approved run had already.

    Such a line has served. It must not take a later judgement of the same name.
    """
    judgements, earlier = precedent.judgements(segment), precedent.for_segment(segment)
    acting, served = list[Judgement](), list[Judgement]()
    for line in lines:
        named = [each for each in judgements if each.is_called(line.name)]
        if line in earlier.choice.withdraw:
            served += named
        elif any(each.has_namesake for each in named) and len(named) > 1:
            raise InputError(f"{line.name!r} names several judgements. {_how_to_choose(named)}")
        else:
            acting += named
    return acting, served


def _how_to_choose(named: list[Judgement]) -> str:
    names = dict.fromkeys(repr(each.name) for each in named)
    if len(names) == 1 and named[0].setting == "adjustments":
        return "To end one of them, state it again with an expires before this closing."
    return f"Withdraw {' or '.join(names)}."


def require_known_withdrawals(settings: Settings, precedent: Precedent) -> None:
    """A mistyped name would leave the judgement in place."""
    for_all = {each.name for each in settings.for_segment(None).choice.withdraw}
    for segment in (None, *settings.segments):
        names = {each.name for each in settings.for_segment(segment).choice.withdraw}
        names -= for_all if segment else set()
        if not names:
            continue
        reach = [segment] if segment else [None, *precedent.special]
        known = [each for name in reach for each in precedent.judgements(name)]
        served = {
            each.name for name in reach for each in precedent.for_segment(name).choice.withdraw
        }
        for name in sorted(names - served):
            if not any(each.is_called(name) for each in known):
                raise InputError(_unknown(name, known, precedent.run_id))


def _unknown(name: str, known: list[Judgement], run_id: int) -> str:
    if not known:
        return f"Cannot withdraw {name!r}: the approved run {run_id} has no judgement there."
    hint = unknown_name("judgement", name, {each.name for each in known})
    return f"Cannot withdraw from the approved run {run_id}. {hint}"
