"""Drafts the settings of amounts that have a column each."""

from pipeline.settings.closing import UNDECIDED
from pipeline.sources.guesses import headers, heads_of_cost, running, years
from pipeline.sources.guesses.calendar import are_snapshots
from pipeline.sources.guesses.columns import Columns, names_of
from pipeline.sources.guesses.gaps import empty_amounts
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.money import MEANINGS, Money
from pipeline.sources.guesses.outcome import Found, Open, Option, Outcome, which_of
from pipeline.sources.guesses.running import Amount
from pipeline.sources.starter.decisions import ANSWERED, Decisions
from pipeline.sources.starter.typed_amounts import DRAWS

_KINDS = (
    Option("changes", "each row is a change: a payment, or a rise or fall of the reserve"),
    Option("balances", "each row has a claim's totals to date, whenever they changed"),
    Option("snapshots", "each row has a claim's totals to date, for all claims on the same days"),
)
_WHICH_KIND = "; ".join(f'"{kind}" if {meaning}' for kind, meaning in _KINDS)
_INCURRED_IS = Open(
    '"gross" or "net" of recoveries',
    (Option("gross", "before recoveries"), Option("net", "after recoveries")),
)
# Until its kind is known, the reserve is asked for by the name that the file will have.
_SHOWN = {"reserve": "case_reserve"}


class ColumnAmounts:
    """In ``_amounts`` and ``_kinds`` the case reserve is "reserve", until its kind names it."""

    def __init__(
        self, decisions: Decisions, columns: Columns, histories: Histories, money: Money
    ) -> None:
        self._decisions, self._draft = decisions, decisions.draft
        self._columns, self._histories, self._money = columns, histories, money
        self._chosen: dict[str, Outcome] = {}
        self._amounts: dict[str, Amount] = {}
        self._kinds: dict[str, Outcome] = {}
        self._on_fixed_days = are_snapshots(histories)

    def draft(self) -> None:
        self._choose_columns()
        self._match_heads()
        # Without booking dates the rows have no order, and show nothing of their kind.
        if "paid" in self._amounts and self._histories.days:
            self._tell_kinds()
        for role, outcome in self._chosen.items():
            self._decisions.write("source.columns", self._setting(role), outcome)
        self._write_kinds()
        for role, amount in self._amounts.items():
            if amount.sign < 0:
                self._draft.set("source.signs", self._setting(role), -1, "written negative")
        if self._kinds and all(self._kind(role) for role in self._amounts):
            self._draft_conventions()

    def _choose(self, role: str, outcome: Outcome | None) -> None:
        if outcome is None:
            return
        outcome = self._decisions.resolve(f"source.columns.{_SHOWN.get(role, role)}", outcome)
        self._amounts.pop(role, None)
        if isinstance(outcome, Found):
            if not outcome.value:
                return
            self._amounts[role] = Amount(self._columns.listed(outcome.value), self._histories)
        self._chosen[role] = outcome

    def _choose_columns(self) -> None:
        money = self._money
        self._choose("paid", money.paid())
        paid = self._amounts["paid"].columns if "paid" in self._amounts else []
        recovered = money.other("recovered")
        if recovered and any(each.says(headers.NET) for each in paid):
            meaning = "holds recoveries that are not yet taken off paid, which is named net"
            recovered = which_of(names_of(money.named("recovered")), meaning, is_needed=False)
        self._choose("recovered", recovered)
        reserve, incurred = money.other("reserve"), money.other("incurred")
        unknown = [each for each in money.named(None, "amount") if each not in paid]
        if isinstance(incurred, Found) and not isinstance(reserve, Found):
            self._choose("incurred", incurred)
        elif reserve or incurred:
            self._choose("reserve" if reserve else "incurred", reserve or incurred)
        elif unknown and not money.named("paid", "head"):
            offered = names_of(unknown)
            self._choose("reserve", which_of(offered, MEANINGS["reserve"], is_needed=False))
            if "reserve" not in self._chosen:
                self._choose("incurred", which_of(offered, MEANINGS["incurred"], is_needed=False))
        if not {"reserve", "incurred"} & self._chosen.keys():
            self._draft.note("No case reserve or incurred was found, so only paid will be fitted.")

    def _match_heads(self) -> None:
        for role, beside in (("paid", "incurred"), ("incurred", "paid")):
            if not {role, beside} <= self._amounts.keys():
                return
            own, other = self._amounts[role].columns, self._amounts[beside].columns
            fitting = heads_of_cost.narrower(own, self._money.named(role), other)
            if not fitting:
                continue
            # "Loss incurred" may well include the expenses, which settled claims then show.
            whole, part = (
                heads_of_cost.ends_alike(x, other, self._histories) for x in (own, fitting)
            )
            if whole <= part:
                self._choose(role, heads_of_cost.which_heads(own, fitting, other))

    def _tell_kinds(self) -> None:
        paid, reserve = self._amounts["paid"], self._amounts.get("reserve")
        labels = [
            each
            for each in self._columns.holding("text", "number")
            if not each.amount_role or each.content == "text"
        ]
        self._histories = histories = running.apart(paid, self._histories, labels)
        tests = {"reserve": running.kind_of_reserve, "incurred": running.kind_of_incurred}
        role = next((role for role in tests if role in self._amounts), None)
        found = running.kind_of_paid(paid, histories, reserve, self._on_fixed_days)
        if role is None and histories.are_single_rows:
            found = Found("changes", "each claim has one row")
        elif histories.are_single_rows and histories.claims:
            self._draft.note(
                "Each claim has one row, but triangles need a history. For a loss run, name the "
                'earlier ones too, as in file = "loss-run-*.csv".'
            )
        elif found is None and histories.claims and running.is_paid_once(paid, histories):
            beside = tests[role](self._amounts[role], histories, paid, None) if role else None
            if beside or role is None:
                found = Found(beside.value if beside else "changes", "no claim is paid twice")
        self._tell("paid", found)
        kind = self._kind("paid")
        if reserve and kind and (settled := running.holds_paid_too(reserve, histories, paid, kind)):
            why = f"it is seldom below what was paid, and ends there in {settled:,} claims"
            role, chosen = "incurred", self._chosen.pop("reserve")
            self._amounts[role] = self._amounts.pop("reserve")
            self._chosen[role] = Found(chosen.value, why) if isinstance(chosen, Found) else chosen
        if role:
            self._tell(role, tests[role](self._amounts[role], histories, paid, self._kind("paid")))
        if recovered := self._amounts.get("recovered"):
            found = running.kind_of_paid(recovered, histories, None, self._on_fixed_days)
            is_clear = recovered.hint in {"changes", "balances"} or running.shows_kind(
                recovered, histories
            )
            if found and is_clear:
                self._tell("recovered", found)
            elif kind := self._kind("paid"):
                self._tell("recovered", Found(kind))

    def _tell(self, role: str, found: Found | None) -> None:
        by_year = [each for each in self._amounts[role].columns if years.role_by_year(each)]
        # A year's amount may rise from year to year, and is still no total to date.
        if by_year and not any(each.says(headers.EARLIER_YEARS) for each in by_year):
            found = Found("changes", f"{self._amounts[role].name} is each year's own")
        if found and found.value == "balances" and self._on_fixed_days:
            found = Found("snapshots", found.why)
        question = Open(f"what does {self._amounts[role].name} hold", _KINDS)
        topic = f"source.amounts.{_SHOWN.get(role, role)}"
        self._kinds[role] = self._decisions.resolve(topic, found or question)

    def _kind(self, role: str) -> str | None:
        """Changes or balances."""
        told = self._kinds.get(role)
        if isinstance(told, Found):
            return "changes" if told.value == "changes" else "balances"
        return None

    def _setting(self, role: str) -> str:
        if role != "reserve":
            return role
        return "reserve_change" if self._kind(role) == "changes" else "case_reserve"

    def _write_kinds(self) -> None:
        told = {role: each for role, each in self._kinds.items() if isinstance(each, Found)}
        if not told:
            self._draft.ask("source", "amounts", _WHICH_KIND)
            return
        # Balances in the rows of snapshots are snapshots too.
        is_stated = any(each.why == ANSWERED and each.value != "changes" for each in told.values())
        totals = {each.value for each in told.values() if each.why == ANSWERED or not is_stated}
        total = "snapshots" if "snapshots" in totals else "balances"
        kinds = {
            self._setting(role): {"changes": "changes", "balances": total, None: UNDECIDED}[
                self._kind(role)
            ]
            for role in self._kinds
        }
        reasons = [*dict.fromkeys(each.why for each in told.values() if each.why)]
        if total == "snapshots" and total in kinds.values() and not is_stated:
            reasons.append("the claims are listed on the same few days")
        why = _WHICH_KIND if UNDECIDED in kinds.values() else "; ".join(reasons)
        values = set(kinds.values())
        self._draft.set("source", "amounts", values.pop() if len(values) == 1 else kinds, why)

    def _draft_conventions(self) -> None:
        amounts, histories, settle = self._amounts, self._histories, self._decisions.settle
        if self._kind("reserve") == "changes" == self._kind("paid"):
            without, drawn = running.draws_reserve(amounts["reserve"], amounts["paid"], histories)
            if drawn > 5 * without + 1:
                why = f"the reserves of {drawn:,} claims then end at zero"
                settle("source", "payments_draw_reserve", Found(True, why))
            elif drawn > without:
                settle("source", "payments_draw_reserve", DRAWS)
        if {"incurred", "recovered"} <= amounts.keys():
            three = (amounts["incurred"], amounts["paid"], amounts["recovered"])
            kinds = [str(self._kind(role)) for role in ("incurred", "paid", "recovered")]
            found = running.incurred_is(three, kinds, histories)
            settle("source", "incurred_is", found or _INCURRED_IS)
        stated = [
            (amount, "changes" if self._kind(role) == "changes" else self._setting(role))
            for role, amount in amounts.items()
            # An empty recovery is zero as it is.
            if role != "recovered" or self._kind(role) != "changes"
        ]
        settle("source", "empty_amounts", empty_amounts(stated, histories))
