"""Drafts the settings of one amount with a movement type."""

from pipeline.sources.evidence.model import as_toml
from pipeline.sources.guesses.columns import Column, Columns, names_of
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.money import Money
from pipeline.sources.guesses.movement_types import (
    Typed,
    are_recoveries_added,
    doubtful_codes,
    kinds_in,
    type_column,
)
from pipeline.sources.guesses.outcome import Found, Open, Option, which_of
from pipeline.sources.starter.decisions import Decisions

DRAWS = Open(
    "true if a payment lowers the case reserve by itself, false if a release follows",
    (
        Option(True, "a payment lowers the case reserve by itself"),
        Option(False, "the reserve moves only by its own amounts"),
    ),
)
_KINDS = (
    Option("payment"),
    Option("recovery"),
    Option("reserve_set", "adds to the reserve"),
    Option("reserve_released", "takes from the reserve"),
    Option("reserve_level", "states the reserve's new level"),
    Option("reverse", "takes a payment back, and is written with the same sign"),
    Option("ignored"),
)


def draft_if_typed(
    decisions: Decisions, columns: Columns, histories: Histories, money: Money
) -> bool:
    """False if the amounts have a column each."""
    amounts = money.named("amount") or money.named("paid", "head") or money.named(None)
    found = type_column(columns, histories, amounts[0]) if amounts else None
    types = columns.named(found.value) if found else None
    if types is None:
        return False
    has_columns = (
        money.named("reserve", "incurred", "recovered")
        or (money.named("amount") and money.named("paid"))
        or (len(amounts) > 1 and not money.named("amount"))
    )
    if has_columns and "reserve_set" not in kinds_in(types, amounts[0]):
        if are_recoveries_added(types, amounts[0]):
            decisions.draft.ask(
                "source.columns",
                "recovered",
                f"{types.name} marks rows of {amounts[0].name} as recoveries, but they have the "
                "sign of payments, and would be added to them. Move them to a column of their own "
                "and name it here, or write false if those rows are payments after all",
            )
        else:
            _ask_what_comes_in(decisions, types, amounts[0])
        return False
    which = which_of(names_of(amounts), "is each movement's amount")
    name = decisions.column("amount", which if amounts[1:] else Found(amounts[0].name))
    decisions.column("movement_type", found)
    _draft_types(decisions, Typed(types, columns.named(name) or amounts[0], histories), types.name)
    return True


def _ask_what_comes_in(decisions: Decisions, types: Column, paid: Column) -> None:
    """Beside other columns of amounts there are no types, but rows can be reversed."""
    if not (codes := doubtful_codes(types, paid)):
        return
    choices = [[code] for code in codes] + [codes] * (len(codes) > 1)
    options = [Option({types.name: each}, "money that comes in") for each in choices]
    question = (
        f"{paid.name} counts as paid where {types.name} is {', '.join(codes)}. List the values "
        f"that are money coming in, as in {as_toml(options[-1 - (len(codes) > 1)].value)}, which "
        "turns all amounts of those rows round; {} if all are payments"
    )
    decisions.settle(
        "source", "reverse", Open(question, (*options, Option({}, "all are payments")))
    )


def _draft_types(decisions: Decisions, typed: Typed, column: str) -> None:
    draft, kinds = decisions.draft, typed.kinds()
    draft.set("source", "amounts", "changes", "each row is one movement, of the type that it names")
    named = [code for code, kind in kinds.items() if kind == "reserve_set"]
    for code in [code for code, kind in kinds.items() if kind is None]:
        answer = decisions.resolve(f"type {code}", Open(f"what is a row of type {code}", _KINDS))
        kinds[code] = answer.value if isinstance(answer, Found) else None
    if reversing := [code for code, kind in kinds.items() if kind == "reverse"]:
        draft.set("source", "reverse", {column: reversing}, "your answer")
    unknown = [code for code, kind in kinds.items() if kind is None]
    reserves = None
    if named and not unknown:
        question = Open(
            f"do the rows of {', '.join(named)} add to the reserve, or state its new level? "
            "List them here, or under reserve_level",
            (_KINDS[2], _KINDS[4]),
        )
        reserves = decisions.resolve("reserve rows", typed.reserve_rows(kinds) or question)
        if isinstance(reserves, Found):
            kinds |= dict.fromkeys(named, reserves.value)

    for kind in (option.value for option in _KINDS if option.value != "reverse"):
        codes = [code for code in kinds if kinds[code] == kind] + reversing * (kind == "payment")
        why = reserves.why if isinstance(reserves, Found) and reserves.value == kind else ""
        if codes or unknown:
            draft.set("source.types", kind, codes, why)
    if isinstance(reserves, Open):
        decisions.write("source.types", "reserve_set", reserves)
    if unknown:
        question_text = (
            f"put each of {', '.join(unknown)} into one of these lists; [] if none is ignored"
        )
        draft.ask("source.types", "ignored", question_text)
    for kind, sign in typed.signs(kinds).items():
        if kind != "reverse":
            draft.set("source.signs", kind, sign, "written negative")
    if (unknown and not typed.are_payments) or isinstance(reserves, Open):
        decisions.settle("source", "payments_draw_reserve", DRAWS)
    elif any(kind and kind.startswith("reserve") for kind in kinds.values()):
        decisions.settle("source", "payments_draw_reserve", typed.draws_reserve(kinds) or DRAWS)
