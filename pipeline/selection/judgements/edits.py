"""The changes that a reviewer makes to a segment's judgements, one click or entry each.

They are stored as JSON until they are saved, so their names and fields stay as they are.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter
from pydantic_core import to_jsonable_python

from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.core.validation import StrictModel
from pipeline.methods.options import Exclusion, Pick
from pipeline.methods.premium.priors import OTHERS, priors_of
from pipeline.selection.judgements.carrying import outside_of
from pipeline.selection.judgements.listed import LISTS, Judgement
from pipeline.settings.blend import Adjustment, OriginWeights

# An exclusion, a pick and an adjustment cannot exist without a reason. This stands in for it.
NO_REASON = "(no reason yet)"
# Before the key of a judgement that is withdrawn.
WITHDRAWN = "withdrawn "
_ENTRIES: dict[str, type[StrictModel]] = {
    "exclude": Exclusion,
    "factors": Pick,
    "by_origin": OriginWeights,
    "adjustments": Adjustment,
}


def key_of(judgement: Judgement) -> str:
    """An origin may have several adjustments, so theirs has the amount too."""
    is_adjustment = judgement.setting == "adjustments"
    return f"{judgement.subject} {judgement.stated}" if is_adjustment else judgement.subject


def keys_of(judgements: Sequence[Judgement]) -> list[str]:
    """Equal adjustments of one origin are numbered."""
    keys, seen = [], Counter[str]()
    for each in judgements:
        seen[key := key_of(each)] += 1
        keys.append(
            f"{key} #{seen[key]}" if seen[key] > 1 and each.setting == "adjustments" else key
        )
    return keys


def with_reason(judgement: Judgement, reason: str) -> Judgement:
    if judgement.setting not in LISTS:
        return replace(judgement, reason=reason)
    value = judgement.value.model_copy(update={"reason": reason})
    return replace(judgement, value=value, reason=reason)


@dataclass
class Slate:
    """What edits work on. ``why_withdrawn`` has reasons, by key, for what is no longer there."""

    origins: Sequence[str]
    published: Sequence[Judgement]
    judgements: list[Judgement]
    why_withdrawn: dict[str, str] = field(default_factory=dict)

    def take(self, setting: str, **fields: object) -> list[Judgement]:
        taken = [
            each
            for each in self.judgements
            if each.setting == setting
            and all(getattr(each.value, name) == value for name, value in fields.items())
        ]
        self.judgements = [each for each in self.judgements if each not in taken]
        return taken

    def add(self, setting: str, value: Any, replaced: Sequence[Judgement] = ()) -> None:
        """A reason that was written for the figure that this replaces stays, if it is unsaved."""
        saved = {each.reason for each in self.published}
        unsaved = (each.reason for each in replaced if each.reason not in saved)
        self.judgements.append(with_reason(Judgement(setting, value, ""), next(unsaved, NO_REASON)))

    def position_of(self, key: str) -> int:
        if key in (keys := keys_of(self.judgements)):
            return keys.index(key)
        raise InputError(f"There is no judgement {key!r} any more.")


class Exclude(StrictModel):
    """Without a ``basis`` it holds for both."""

    kind: Literal["exclude"] = "exclude"
    origin: str | None = None
    development: int | None = None
    diagonal: str | None = None
    basis: AmountBasis | None
    is_excluded: bool

    def apply(self, slate: Slate) -> None:
        place = self.model_dump(include={"origin", "development", "diagonal"})
        earlier = slate.take("exclude", **place)
        bases = {basis for each in earlier for basis in BASES if each.value.basis in (None, basis)}
        named = {self.basis} if self.basis else set(BASES)
        bases = bases | named if self.is_excluded else bases - named
        if bases:
            basis = bases.pop() if len(bases) == 1 else None
            slate.add("exclude", Exclusion(**place, basis=basis, reason=NO_REASON), earlier)


class PickFactor(StrictModel):
    kind: Literal["pick"] = "pick"
    development: int
    basis: AmountBasis
    factor: float | None

    def apply(self, slate: Slate) -> None:
        earlier = slate.take("factors", development=self.development, basis=self.basis)
        if self.factor is not None:
            pick = Pick(**self.model_dump(exclude={"kind"}), reason=NO_REASON)
            slate.add("factors", pick, earlier)


class SetOptions(StrictModel):
    """Settings of one value each, for every method that takes them. None is the usual one."""

    kind: Literal["options"] = "options"
    values: dict[str, Any]

    def apply(self, slate: Slate) -> None:
        earlier = [each for setting in self.values for each in slate.take(setting)]
        for setting, value in self.values.items():
            if value is not None:
                slate.add(setting, value, earlier)


class SetPrior(StrictModel):
    """For one origin, or for all the others. ``options`` list a method that takes it."""

    kind: Literal["prior"] = "prior"
    name: str
    ratio: float | None
    options: dict[str, Any]

    def apply(self, slate: Slate) -> None:
        SetOptions(values=self.options).apply(slate)
        prior = next((own.value for own in slate.judgements if own.setting == "loss_ratio"), None)
        if prior is None and self.name != OTHERS:
            raise InputError("Give the prior for all origins first, above the table.")
        given = (prior if isinstance(prior, dict) else {OTHERS: prior}) | {self.name: self.ratio}
        table = {name: ratio for name, ratio in given.items() if ratio is not None}
        if table and len(priors_of(table, slate.origins)) < len(slate.origins):
            raise InputError("Each origin needs a prior. To have none, withdraw it in the list.")
        is_flat = OTHERS in table and len(set(table.values())) == 1
        SetOptions(values={"loss_ratio": table[OTHERS] if is_flat else table or None}).apply(slate)


class Weigh(StrictModel):
    """``is_plain`` marks weights that give everything to the fit which the origin has anyway."""

    kind: Literal["weights"] = "weights"
    origin: str
    weights: dict[str, float]
    is_plain: bool = False

    def apply(self, slate: Slate) -> None:
        row = slate.origins.index(self.origin)
        own, is_under_a_wider_rule = [], False
        for each in slate.take("by_origin"):
            rows = each.value.rows_in(slate.origins)
            if row not in rows:
                slate.judgements.append(each)
            elif each.value.first == each.value.last == self.origin:
                own.append(each)
            else:
                is_under_a_wider_rule = True
                slate.judgements += self._rest_of(each, row, slate.origins)
        was_one_of_several = any(
            len(rows := each.value.rows_in(slate.origins)) > 1 and row in rows
            for each in slate.published
            if each.setting == "by_origin"
        )
        # Leaving a rule is a judgement too, and must have a line that can take its reason.
        if not self.is_plain or is_under_a_wider_rule or (own and was_one_of_several):
            rule = OriginWeights(first=self.origin, last=self.origin, weights=self.weights)
            slate.add("by_origin", rule, own)

    @staticmethod
    def _rest_of(wider: Judgement, row: int, origins: Sequence[str]) -> Iterator[Judgement]:
        """A named origin goes before a rule by age, which therefore stays whole."""
        rule = wider.value
        for rest in outside_of(rule, {row}, origins) if rule.first else [rule]:
            yield replace(wider, value=rest)


class Adjust(StrictModel):
    kind: Literal["adjust"] = "adjust"
    origin: str
    amount: float | None

    def apply(self, slate: Slate) -> None:
        earlier = slate.take("adjustments", origin=self.origin)
        if len(earlier) > 1:
            raise InputError(
                f"Origin {self.origin} has {len(earlier)} adjustments. Withdraw all but one in "
                "the list of judgements, and then change that."
            )
        if self.amount:
            expires = earlier[0].value.expires if earlier else None
            value = Adjustment(
                origin=self.origin, amount=self.amount, reason=NO_REASON, expires=expires
            )
            slate.add("adjustments", value, earlier)


class DateAdjustment(StrictModel):
    kind: Literal["date"] = "date"
    key: str
    name: Literal["expires", "confirmed"]
    day: str | None

    def apply(self, slate: Slate) -> None:
        at = slate.position_of(self.key)
        own = slate.judgements[at]
        if own.setting != "adjustments":
            raise InputError(f"{own.name} is no adjustment, so it has no dates.")
        slate.judgements[at] = replace(
            own, value=own.value.model_copy(update={self.name: self.day})
        )


class Withdraw(StrictModel):
    kind: Literal["withdraw"] = "withdraw"
    key: str

    def apply(self, slate: Slate) -> None:
        gone = slate.judgements.pop(slate.position_of(self.key))
        # Any other key names one matter, which may be judged for several methods.
        if gone.setting != "adjustments":
            slate.judgements = [each for each in slate.judgements if key_of(each) != self.key]


class Restore(StrictModel):
    """Brings back what the published run has, and the review has withdrawn."""

    kind: Literal["restore"] = "restore"
    key: str

    def apply(self, slate: Slate) -> None:
        key = self.key.removeprefix(WITHDRAWN)
        slate.judgements = [each for each in slate.judgements if key_of(each) != key]
        slate.judgements += (each for each in slate.published if key_of(each) == key)


class Explain(StrictModel):
    kind: Literal["reason"] = "reason"
    keys: tuple[str, ...]
    reason: str

    def apply(self, slate: Slate) -> None:
        slate.judgements = [
            with_reason(each, self.reason or NO_REASON) if key in self.keys else each
            for key, each in zip(keys_of(slate.judgements), slate.judgements, strict=True)
        ]
        slate.why_withdrawn |= dict.fromkeys(self.keys, self.reason)


class Stated(StrictModel):
    """A judgement as JSON."""

    setting: str
    value: Any
    reason: str
    methods: tuple[str, ...]

    @classmethod
    def of(cls, judgement: Judgement) -> "Stated":
        fields = {name: getattr(judgement, name) for name in cls.model_fields}
        return cls(**fields | {"value": to_jsonable_python(judgement.value)})

    @property
    def judgement(self) -> Judgement:
        model = _ENTRIES.get(self.setting)
        value = model.model_validate(self.value) if model else self.value
        return Judgement(self.setting, value, self.reason, self.methods)


class Adopt(StrictModel):
    """The matters that the review saved as ``run_id`` has changed, as it left them.

    All that is said of those ``subjects`` gives way, so that to adopt it twice doubles nothing.
    """

    kind: Literal["adopt"] = "adopt"
    run_id: int
    subjects: tuple[str, ...]
    judgements: tuple[Stated, ...]

    def apply(self, slate: Slate) -> None:
        reason = f"As in the review that was saved as run {self.run_id}"
        for each in slate.published:
            if each.subject in self.subjects:
                slate.why_withdrawn[WITHDRAWN + key_of(each)] = reason
        slate.judgements = [each for each in slate.judgements if each.subject not in self.subjects]
        slate.judgements += (each.judgement for each in self.judgements)


Edit = Annotated[
    Exclude
    | PickFactor
    | SetOptions
    | SetPrior
    | Weigh
    | Adjust
    | DateAdjustment
    | Withdraw
    | Restore
    | Explain
    | Adopt,
    Field(discriminator="kind"),
]
EDITS = TypeAdapter(list[Edit])
