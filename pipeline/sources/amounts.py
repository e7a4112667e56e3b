"""SQL for paid, case reserve and recovered, from whichever columns a source has for them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.source_settings import SourceSettings, Types
from pipeline.sources.conversions import literal
from pipeline.sources.mapping import RESERVE_ROLES, MappedTable

MOST_TYPES_NAMED = 10


class Amounts(NamedTuple):
    """Changes or balances, as the source has them. ``reserve`` is None for paid alone."""

    paid: str
    reserve: str | None
    recovered: str


class TypeTotal(NamedTuple):
    code: str | None
    kind: str | None
    rows: int
    amount: Decimal


def amounts_of(table: MappedTable, source: SourceSettings) -> Amounts:
    amounts = _by_type(table, source, source.types) if source.types else _by_column(table, source)
    if source.payments_draw_reserve and amounts.reserve:
        return amounts._replace(reserve=f"{amounts.reserve} - {amounts.paid}")
    return amounts


def kind_of(table: MappedTable, types: Types) -> str:
    cases = " ".join(
        f"when lower({literal(code)}) then '{kind}'" for kind, codes in types for code in codes
    )
    return f"case lower({table.sql('movement_type')}) {cases} end" if cases else "null::text"


def _by_type(table: MappedTable, source: SourceSettings, types: Types) -> Amounts:
    kind, amount = kind_of(table, types), table.sql("amount")
    signs = {str(name): sign for name, sign in source.signs.items()}
    if odd := signs.keys() - Types.model_fields.keys():
        raise InputError(f"With types, source.signs takes their names, not {min(odd)}.")

    def of(name: str) -> str:
        return f"(case when {kind} = '{name}' then {signs.get(name, 1)} * {amount} else 0 end)"

    has_reserves = types.reserve_set or types.reserve_released
    reserve = f"{of('reserve_set')} - {of('reserve_released')}" if has_reserves else None
    return Amounts(of("payment"), reserve, of("recovery"))


def _by_column(table: MappedTable, source: SourceSettings) -> Amounts:
    table.require("paid")
    paid, recovered = table.sql("paid"), table.sql("recovered", "0")
    role = _reserve_role(table, source)
    if odd := source.signs.keys() - {"paid", "recovered", role}:
        raise InputError(f"source.signs names {min(odd)}, which the mapping does not read.")
    if source.payments_draw_reserve and role != "reserve_change":
        raise InputError("payments_draw_reserve needs movement types or a reserve_change.")
    if role != "incurred":
        return Amounts(paid, role and table.sql(role), recovered)
    if "amounts" not in source.model_fields_set:
        raise InputError(
            "Is incurred a change or a total to date? Set source.amounts to "
            '"changes", "balances" or "snapshots".'
        )
    if table.has("recovered") and source.incurred_is is None:
        raise InputError(
            'Is incurred before or after recoveries? Set source.incurred_is to "gross" or "net".'
        )
    back = f" + {recovered}" if source.incurred_is == "net" else ""
    return Amounts(paid, f"{table.sql(role)} - {paid}{back}", recovered)


def _reserve_role(table: MappedTable, source: SourceSettings) -> str | None:
    roles = [role for role in RESERVE_ROLES if table.is_named(role)]
    if len(roles) > 1:
        raise InputError(f"source.columns names {' and '.join(roles)}. Name only one of them.")
    are_changes = source.amounts == "changes"
    suited = ("reserve_change" if are_changes else "case_reserve", "incurred")
    role = next((role for role in roles or (*suited, *RESERVE_ROLES) if table.has(role)), None)
    if role not in (None, *suited):
        raise InputError(
            f'{table.table.name} has {role}, which does not suit amounts = "{source.amounts}". '
            "Correct source.amounts, or name the column under [source.columns] as what it is: a "
            "reserve_change is a change, and a case_reserve a balance."
        )
    return role


def judge_types(totals: Sequence[TypeTotal], source: SourceSettings) -> Iterator[str]:
    """Refuses types that the settings lack and signs that look reversed. Yields warnings."""
    if unknown := [total for total in totals if total.kind is None]:
        listed = ", ".join(
            f"{total.code or 'none'!r} ({total.rows:,} rows)"
            for total in unknown[:MOST_TYPES_NAMED]
        )
        raise InputError(
            f"These movement types are not under [source.types]: {listed}. Add each to payment, "
            "recovery, reserve_set, reserve_released or ignored."
        )
    for total in totals:
        if total.kind == "ignored":
            yield (
                f"{total.rows:,} movements of type {total.code}, for {total.amount:,.2f}, are "
                "ignored, as the settings say."
            )
    for kind in ("payment", "recovery", "reserve_released"):
        amount = sum(total.amount for total in totals if total.kind == kind)
        if amount < 0 and kind not in source.signs:
            raise InputError(
                f"The amounts of kind {kind} add up to {amount:,.2f}. If they are written "
                f"negative, set {kind} = -1 under [source.signs]; if not, {kind} = 1."
            )
