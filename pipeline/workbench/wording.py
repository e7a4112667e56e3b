"""How judgements and ratios read on the workbench's pages."""

from pipeline.methods.options import Exclusion, Pick
from pipeline.report.wording import number, percent, title_of
from pipeline.selection.judgements.listed import Judgement
from pipeline.settings.blend import OriginWeights

MOST_PRIORS_NAMED = 4

_SETTINGS = {
    "floor_ibnr": "Floor on the IBNR",
    "latest": "Average of the latest",
    "loss_ratio": "Prior loss ratio",
    "without_high_low": "No high and low",
}


def ratio_text(value: float | None) -> str:
    """
    >>> ratio_text(1.23456), ratio_text(-12.345), ratio_text(None)
    ('1.2346', '−12.35', '')
    """
    if value is None:
        return ""
    return number(value, 4 if abs(value) < 10 else 2 if abs(value) < 1000 else 0)


def named(judgement: Judgement) -> str:
    match value := judgement.value:
        case Exclusion(development=int(age)):
            name = f"Exclude {value.origin}, {_step(age)}, on {value.basis or 'both'}"
        case Pick(development=age):
            name = f"Factor {_step(age)} on {value.basis}"
        case OriginWeights(first=str(first)) if first == value.last:
            name = f"Weights of {first}"
        case _:
            name = _SETTINGS.get(judgement.setting, title_of(judgement.subject))
    methods = ", ".join(map(title_of, judgement.methods))
    return f"{name}, for {methods}" if methods else name


def stated(judgement: Judgement) -> str:
    match value := judgement.value:
        case Exclusion():
            return ""
        case Pick():
            return f"{value.factor:.6f}"
        case OriginWeights():
            shares = sorted(value.weights.items())
            return ", ".join(
                f"{100 * own:g}\N{NO-BREAK SPACE}% {_fit(name)}" for name, own in shares
            )
        case dict() if judgement.setting == "loss_ratio" and len(value) <= MOST_PRIORS_NAMED:
            return ", ".join(f"{name} {percent(ratio)}" for name, ratio in sorted(value.items()))
        case dict():
            return "by origin"
        case bool():
            return "yes" if value else "no"
        case float() if judgement.setting == "loss_ratio":
            return percent(value)
        case str():
            return title_of(value)
    return ", ".join(map(title_of, value)) if judgement.setting == "methods" else judgement.stated


def _step(age: int) -> str:
    return f"{age}\N{EN DASH}\N{WORD JOINER}{age + 1}"


def _fit(name: str) -> str:
    method, on, basis = name.partition("_on_")
    return title_of(method) + (f" on {basis}" if on else "")
