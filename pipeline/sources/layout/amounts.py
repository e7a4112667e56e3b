"""SQL for paid, case reserve and recovered, from whichever columns a source has for them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.settings.source import AmountRole, SourceSettings, Types
from pipeline.sources.layout.conversions import literal
from pipeline.sources.layout.mapping import RESERVE_ROLES, MappedTable

MOST_TYPES_NAMED = 10
_KINDS_OF = {
    "paid": "('payment')",
    "reserve": "('reserve_set', 'reserve_released')",
    "recovered": "('recovery')",
}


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


class Level(NamedTuple):
    """A column that states a balance, in the rows where ``is_stated``."""

    part_of: str
    sql: str
    is_stated: str


class StatedAmounts:
    """``given`` has them as written: its ``reserve`` is whatever ``reserve_role`` says."""

    def __init__(self, table: MappedTable, source: SourceSettings) -> None:
        self._table, self._source = table, source
        if source.types:
            self.reserve_role: AmountRole | None = None
            self.given = _by_type(table, source, source.types)
        else:
            table.require("paid")
            self.reserve_role = role = _reserve_role(table, source)
            _require_clear_columns(table, source, role)
            self.given = Amounts(
                table.sql("paid"), role and table.sql(role), table.sql("recovered", "0")
            )
        self.has_reserves = self.given.reserve is not None
        roles: dict[str, AmountRole | None] = {
            "paid": "paid",
            "reserve": self.reserve_role,
            "recovered": "recovered",
        }
        self.roles = {
            name: role
            for name, role in roles.items()
            if role and not source.types and table.has(role)
        }
        self.levels = self._levels()
        self.are_all_levels = bool(self.roles) and all(
            source.kind_of(role) != "changes" for role in self.roles.values()
        )
        # Whole rows of balances are taken from each other. Otherwise each level goes by itself.
        self.are_mixed = bool(self.levels) and (
            not self.are_all_levels or source.empty_amounts == "unchanged"
        )

    def with_case_reserve(self, amounts: Amounts) -> Amounts:
        """Changes and balances convert alike."""
        paid, reserve, recovered = amounts
        if reserve is None:
            return amounts
        if self.reserve_role == "incurred" or self._source.payments_draw_reserve:
            reserve = f"{reserve} - {paid}"
        if self.reserve_role == "incurred" and self._source.incurred_is == "net":
            reserve = f"{reserve} + {recovered}"
        return Amounts(paid, reserve, recovered)

    def columns(self, reverses: str | None) -> dict[str, str]:
        """Where the amounts are mixed, the levels stand apart from the changes."""
        given, items = self.given, {}
        if self.are_mixed:
            if not self._source.types:
                given = given._replace(**{level.part_of: "0::numeric" for level in self.levels})
            stated = (self._stands(level, reverses) for level in self.levels)
            items = {
                "levels": f"array[{', '.join(level.sql for level in self.levels)}]",
                "are_stated": f"array[{', '.join(stated)}]",
            }
        amounts = self.with_case_reserve(given)._asdict()
        return items | {name: _signed(sql, reverses) for name, sql in amounts.items()}

    def as_stated(self, reverses: str | None) -> dict[str, str]:
        """As written, but with the signs put right; null where a row states none."""
        table, types = self._table, self._source.types
        items = {}
        for slot, amount in self.given._asdict().items():
            levels = [level for level in self.levels if level.part_of == slot]
            if types:
                is_stated = f"{kind_of(table, types)} in {_KINDS_OF[slot]}"
                cases = [(is_stated, _signed(amount, reverses))]
                cases += [(self._stands(level, reverses), level.sql) for level in levels]
            else:
                role = self.roles.get(slot)
                is_stated = " or ".join(table.are_filled(role)) if role else "false"
                cases = [(is_stated, _signed(amount, None if levels else reverses))]
            listed = " ".join(f"when {condition} then {sql}" for condition, sql in cases)
            items[slot] = f"(case {listed} end)::float8"
        return items

    def _stands(self, level: Level, reverses: str | None) -> str:
        """A column has the balance after the reversal, but a reversed level is withdrawn."""
        if reverses and self._source.types:
            return f"{level.is_stated} and not ({reverses})"
        return level.is_stated

    def _levels(self) -> list[Level]:
        table, source = self._table, self._source
        if source.types and source.types.reserve_level:
            amount = f"{source.signs.get('reserve_level', 1)} * {table.sql('amount')}"
            is_stated = f"{kind_of(table, source.types)} = 'reserve_level'"
            if source.empty_amounts == "unchanged":
                is_stated += f" and {table.are_filled('amount')[0]}"
            return [Level("reserve", amount, is_stated)]
        return [
            Level(name, sql, is_filled if source.empty_amounts == "unchanged" else "true")
            for name, role in self.roles.items()
            if source.kind_of(role) != "changes"
            for sql, is_filled in zip(table.each_sql(role), table.are_filled(role), strict=True)
        ]


def _signed(change: str | None, reverses: str | None) -> str:
    """A reversal takes back the change that it states."""
    sign = f"case when {reverses} then -1 else 1 end * " if reverses else ""
    return f"{sign}({change or '0::numeric'})"


def amounts_of(table: MappedTable, source: SourceSettings) -> Amounts:
    stated = StatedAmounts(table, source)
    return stated.with_case_reserve(stated.given)


def kind_of(table: MappedTable, types: Types) -> str:
    cases = " ".join(
        f"when lower({literal(code)}) then '{kind}'" for kind, codes in types for code in codes
    )
    return f"case lower({table.sql('movement_type')}) {cases} end" if cases else "null::text"


def _by_type(table: MappedTable, source: SourceSettings, types: Types) -> Amounts:
    table.require("amount", "movement_type")
    kind, amount = kind_of(table, types), table.sql("amount")
    signs = {str(name): sign for name, sign in source.signs.items()}
    if odd := signs.keys() - Types.model_fields.keys():
        raise InputError(f"With types, source.signs takes their names, not {min(odd)}.")

    def of(name: str) -> str:
        return f"(case when {kind} = '{name}' then {signs.get(name, 1)} * {amount} else 0 end)"

    reserve = f"{of('reserve_set')} - {of('reserve_released')}" if types.has_reserves else None
    return Amounts(of("payment"), reserve, of("recovery"))


def _require_clear_columns(
    table: MappedTable, source: SourceSettings, role: AmountRole | None
) -> None:
    stated = set() if isinstance(source.amounts, str) else source.amounts.keys()
    for key, names in (("signs", source.signs.keys()), ("amounts", stated)):
        if odd := names - {"paid", "recovered", role}:
            raise InputError(f"source.{key} names {min(odd)}, which the mapping does not read.")
    if source.payments_draw_reserve and (
        role in (None, "incurred") or source.kind_of(role) != "changes"
    ):
        raise InputError("payments_draw_reserve needs movement types or a reserve_change.")
    if role != "incurred":
        return
    if "amounts" not in source.model_fields_set or (stated and role not in stated):
        raise InputError(
            "Is incurred a change or a total to date? Set source.amounts to "
            '"changes", "balances" or "snapshots", or for each column, as in '
            '{ paid = "changes", incurred = "balances" }.'
        )
    if table.has("recovered") and source.incurred_is is None:
        raise InputError(
            'Is incurred before or after recoveries? Set source.incurred_is to "gross" or "net".'
        )


def _reserve_role(table: MappedTable, source: SourceSettings) -> AmountRole | None:
    roles = [role for role in RESERVE_ROLES if table.is_named(role)]
    if len(roles) > 1:
        raise InputError(f"source.columns names {' and '.join(roles)}. Name only one of them.")
    if not isinstance(source.amounts, str):
        stated = [role for role in RESERVE_ROLES if role in source.amounts]
        return next((role for role in roles or (*stated, *RESERVE_ROLES) if table.has(role)), None)
    are_changes = source.amounts == "changes"
    suited: tuple[AmountRole, ...] = (
        "reserve_change" if are_changes else "case_reserve",
        "incurred",
    )
    role = next((role for role in roles or (*suited, *RESERVE_ROLES) if table.has(role)), None)
    if role not in (None, *suited):
        other = "balances" if are_changes else "changes"
        raise InputError(
            f'{table.table.name} has {role}, which does not suit amounts = "{source.amounts}". '
            f'If paid and {role} are both {other}, set under [source]: amounts = "{other}". '
            f'If they differ: amounts = {{ paid = "{source.amounts}", {role} = "{other}" }}. '
            "Or name the column under [source.columns] as what it is: a reserve_change is a "
            "change, and a case_reserve a balance."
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
            "recovery, reserve_set, reserve_released, reserve_level or ignored."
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
