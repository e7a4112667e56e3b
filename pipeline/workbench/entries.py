"""From a click or an entry on a segment's page to the edit that it means."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import BaseModel, Field

from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.methods.estimate import FitKey
from pipeline.methods.options import Average
from pipeline.methods.premium.priors import OTHERS
from pipeline.methods.registry import method_named
from pipeline.report.wording import fit_name
from pipeline.runs.judgements.resolve import day_of
from pipeline.selection.blend import ruled_origins
from pipeline.selection.judgements import edits
from pipeline.selection.judgements.edits import Edit, SetOptions
from pipeline.selection.judgements.revision import Revision, revise
from pipeline.settings.blend import fit_key
from pipeline.settings.segment import SegmentSettings
from pipeline.workbench import typed
from pipeline.workbench.desk import Desk

TAIL_RULES = ("none", "weighed", "sherman_boor", "exponential", "inverse_power", "weibull")
_ROUNDING = 1e-9


class Entry(BaseModel):
    """A control's ``data-`` attributes and its value, and the version of the work on the page."""

    action: str
    version: int | None = None
    value: str = ""
    origin: str = ""
    development: Annotated[int, Field(ge=1, le=10_000)] = 1
    basis: AmountBasis | None = None
    key: str = ""


@dataclass(frozen=True)
class _Asked:
    entry: Entry
    desk: Desk
    revision: Revision

    @property
    def settings(self) -> SegmentSettings:
        return self.revision.settings

    @property
    def origin(self) -> str:
        if self.entry.origin not in self.desk.origins:
            raise InputError(f"This segment has no origin {self.entry.origin!r}.")
        return self.entry.origin

    @property
    def basis(self) -> AmountBasis:
        self.desk.stored.data.on(basis := self.entry.basis or "paid")
        return basis

    def option(self, setting: str, value: object) -> Edit:
        self.require_a_taker(setting)
        return SetOptions(values={setting: value})

    def listing(self, method: str) -> dict[str, Any]:
        """To look at another method must not move the reserve, as a rule's new choice would."""
        values: dict[str, Any] = {"methods": [*self.settings.choice.methods, method]}
        base = self.desk.checked_figures(self.revision).base
        has_case_reserves = self.desk.stored.data.incurred is not None
        listed = revise(self.settings, [SetOptions(values=values)], (), has_case_reserves)
        if self.desk.figures(listed.settings).base != base:
            values |= {"selected_method": base[0], "selected_basis": base[1]}
        return values

    def require_a_taker(self, setting: str) -> None:
        if not any(hasattr(options, setting) for options in self.settings.options.values()):
            raise InputError("None of this segment's methods takes that. Add Mack under Methods.")


def edit_of(entry: Entry, desk: Desk, revision: Revision) -> Edit:
    if entry.action not in _ACTIONS:
        raise InputError(f"Unknown action {entry.action!r}.")
    return _ACTIONS[entry.action](_Asked(entry, desk, revision))


def weights_by_origin(
    settings: SegmentSettings, origins: tuple[str, ...], base: FitKey
) -> list[dict[FitKey, float]]:
    found = [{base: 1.0} for _ in origins]
    for rule, own in ruled_origins(settings.choice.by_origin, origins):
        for row in own.nonzero()[0]:
            found[row] = {}
            for name, weight in rule.weights.items():
                key = fit_key(name, base[1])
                found[row][key] = found[row].get(key, 0.0) + weight
    return found


def prior_of(settings: SegmentSettings) -> float | dict[str, float] | None:
    priors = (getattr(options, "loss_ratio", None) for options in settings.options.values())
    return next((prior for prior in priors if prior is not None), None)


def tail_edit(rule: str | float | None, basis: AmountBasis | None) -> Edit:
    if basis:
        return SetOptions(values={f"{basis}_tail": rule})
    return SetOptions(values={"tail": rule} | {f"{each}_tail": None for each in BASES})


def _exclude(asked: _Asked) -> Edit:
    entry = asked.entry
    asked.require_a_taker("exclude")
    place: dict[str, Any] = {"origin": asked.origin, "development": entry.development}
    if entry.action == "exclude_diagonal":
        place = {"diagonal": asked.origin}
    return edits.Exclude(**place, basis=entry.basis, is_excluded=entry.value == "true")


def _pick(asked: _Asked) -> Edit:
    asked.require_a_taker("factors")
    factor = typed.factor(asked.entry.value)
    return edits.PickFactor(development=asked.entry.development, basis=asked.basis, factor=factor)


def _average(asked: _Asked) -> Edit:
    if asked.entry.value not in get_args(Average):
        raise InputError(f"The average is one of {', '.join(get_args(Average))}.")
    return asked.option("average", asked.entry.value)


def _tail(asked: _Asked) -> Edit:
    asked.require_a_taker("tail")
    text = asked.entry.value
    rule = text if text in TAIL_RULES else typed.factor(text)
    return tail_edit(rule, asked.basis if asked.entry.basis else None)


def _weight(asked: _Asked) -> Edit:
    """The selected fit takes what the others leave."""
    base = asked.desk.checked_figures(asked.revision).base
    origins, key = asked.desk.origins, fit_key(asked.entry.key, base[1])
    if key[0] not in asked.settings.choice.reserving_methods:
        raise InputError(f"{asked.entry.key} is not among this segment's methods.")
    shares = weights_by_origin(asked.settings, origins, base)[origins.index(asked.origin)]
    shares[key] = typed.share(asked.entry.value) or 0.0
    others = {each: share for each, share in shares.items() if each != base and share}
    left = round(1 - sum(others.values()), 12)
    if left < -_ROUNDING:
        raise InputError(
            f"The weights of {asked.origin} would add up to {100 * (1 - left):g} %. They may add "
            f"up to 100 % at most, and {fit_name(*base)} takes what is left."
        )
    named = {
        f"{method}_on_{basis}": share
        for (method, basis), share in (others | {base: left}).items()
        if share > _ROUNDING
    }
    return edits.Weigh(origin=asked.origin, weights=named, is_plain=not others)


def _prior(asked: _Asked) -> Edit:
    ratio, name = typed.share(asked.entry.value), asked.origin if asked.entry.origin else OTHERS
    is_taken = any(hasattr(own, "loss_ratio") for own in asked.settings.options.values())
    options = {} if is_taken or ratio is None else asked.listing("bornhuetter_ferguson")
    return edits.SetPrior(name=name, ratio=ratio, options=options)


def _method(asked: _Asked) -> Edit:
    name = asked.entry.value
    method_named(name)
    return SetOptions(values=asked.listing(name))


def _select(asked: _Asked) -> Edit:
    """`recommended` rests on both triangles unless a basis is named."""
    if not (name := asked.entry.value):
        return SetOptions(values={"selected_method": None, "selected_basis": None})
    method = fit_key(name, "paid")[0]
    method_named(method)
    basis = name.removeprefix(method).removeprefix("_on_") or None
    return SetOptions(values={"selected_method": method, "selected_basis": basis})


def _expiry(asked: _Asked) -> Edit:
    calendar, text = asked.desk.run.calendar, typed.words(asked.entry.value)
    if text and day_of(text, calendar, "expires") < calendar.valuation_date:
        raise InputError(f"That is before this closing, of {calendar.valuation_date}. Withdraw it.")
    return edits.DateAdjustment(key=asked.entry.key, name="expires", day=text or None)


def _confirm(asked: _Asked) -> Edit:
    day = str(asked.desk.run.calendar.valuation_date)
    return edits.DateAdjustment(key=asked.entry.key, name="confirmed", day=day)


def _reason(asked: _Asked) -> Edit:
    """Without a key, for all that lack one."""
    keys = [asked.entry.key] if asked.entry.key else [own.key for own in asked.revision.unexplained]
    return edits.Explain(keys=tuple(keys), reason=typed.words(asked.entry.value))


_ACTIONS: dict[str, Callable[[_Asked], Edit]] = {
    "exclude": _exclude,
    "exclude_diagonal": _exclude,
    "pick": _pick,
    "average": _average,
    "latest": lambda asked: asked.option("latest", typed.count(asked.entry.value)),
    "without_high_low": lambda asked: asked.option("without_high_low", asked.entry.value == "true"),
    "tail": _tail,
    "weight": _weight,
    "prior": _prior,
    "adjust": lambda asked: edits.Adjust(
        origin=asked.origin, amount=typed.amount(asked.entry.value)
    ),
    "method": _method,
    "select": _select,
    "floor": lambda asked: SetOptions(values={"floor_ibnr": asked.entry.value == "true"}),
    "expires": _expiry,
    "confirm": _confirm,
    "withdraw": lambda asked: edits.Withdraw(key=asked.entry.key),
    "restore": lambda asked: edits.Restore(key=asked.entry.key),
    "reason": _reason,
}
