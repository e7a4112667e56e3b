"""Turns samples into a draft of the settings. What they do not show is left as a question."""

import re
from collections import Counter
from datetime import date

from pipeline.sources.mapping import KINDS
from pipeline.sources.relations import CLAIMS, Kind
from pipeline.starter import evidence
from pipeline.starter.draft import Draft
from pipeline.starter.sample import Sample, bare

MOST_CODES = 50

_WITHOUT = {
    "segment": "all claims form one segment; name one column, or several in a list",
    "report_date": "the run-off cannot be split into RBNS and IBNR",
}
_CLOSED = re.compile("^c$|clos|settled|uzavr|ukonc|zamkn|erledigt")
_LAYOUTS = {
    "changes": "each row is a change: a payment, or a rise or fall of the reserve",
    "balances": "each row has a claim's totals to date, whenever they changed",
    "snapshots": "each row has a claim's totals to date, for all claims on the same days",
}


class Guess:
    def __init__(self, movements: Sample, claims: Sample | None) -> None:
        self.draft = Draft()
        self._movements, self._claims, self._details = movements, claims, claims or movements
        self._columns: dict[str, str] = {}
        self.draft.set("", "grain", "quarter", "or month, year")
        self._places()
        self._claim_columns()
        if {"amount", "movement_type"} <= movements.candidates.keys() and (
            "paid" not in movements.candidates
        ):
            self._typed_amounts()
        else:
            self._amount_columns()
        self._statuses()
        self._currencies()
        self._leftovers()

    def _places(self) -> None:
        for name, sample in (("movements", self._movements), ("claims", self._claims)):
            if sample:
                place = sample.place.model_dump(exclude_none=True)
                ids = sample.candidates.get("claim_id", [])
                if (
                    sample is self._movements
                    and len(ids) == 1
                    and self._details.candidates.get("claim_id") != ids
                ):
                    place["claim_id"] = ids[0]
                self.draft.set("source", name, place)

    def _pick(self, role: str, sample: Sample, like: str = "", is_needed: bool = False) -> None:
        found = sample.candidates.get(like or role, [])
        totals = [name for name in found if re.search("total|celkem", bare(name))]
        found = totals if len(totals) == 1 else found
        if len(found) == 1:
            self._columns[role] = found[0]
            self.draft.set("source.columns", role, found[0])
        elif found:
            several = "; a list joins texts and adds amounts" if KINDS[role] != "date" else ""
            self.draft.ask("source.columns", role, f"which of {', '.join(found)}{several}")
        elif is_needed:
            self.draft.ask("source.columns", role, f"which of {', '.join(sample.header)}")
        elif role in _WITHOUT:
            self.draft.note(f"No {role} was found, so {_WITHOUT[role]}.")

    def _claim_columns(self) -> None:
        movements = self._movements
        has_reserves = bool({"reserve", "incurred", "movement_type"} & movements.candidates.keys())
        needed = {"accident_date": True, "claim_id": has_reserves or self._claims is not None}
        for role in CLAIMS.columns:
            self._pick(role, self._details, is_needed=needed.get(role, False))
        is_settled = "booking_date" not in movements.candidates and not self._claims
        if is_settled and "closed_date" in self._columns:
            self.draft.note("No booking date was found, so each claim is paid when it closes.")
        self._pick("booking_date", movements, "closed_date" if is_settled else "", is_needed=True)
        self._pick("movement_id", movements)

    def _read(self, *roles: str) -> list[list[str | None]]:
        columns = self._columns | {
            "claim_id": next(iter(self._movements.candidates.get("claim_id", [""])))
        }
        if not all(columns.get(role) for role in roles):
            return []
        return self._movements.values(*((columns[role], KINDS[role]) for role in roles))

    def _typed_amounts(self) -> None:
        for role in ("amount", "movement_type"):
            self._pick(role, self._movements)
        self._layout("changes")
        rows = self._read("claim_id", "movement_type", "amount")
        codes = Counter(code.lower() for (code,) in self._read("movement_type") if code)
        spelled = {code.lower(): code for (code,) in self._read("movement_type") if code}
        kinds = {
            spelled[code]: evidence.kind_of_type(code) for code, _ in codes.most_common(MOST_CODES)
        }
        for kind in ("payment", "recovery", "reserve_set", "reserve_released"):
            self.draft.set("source.types", kind, [code for code in kinds if kinds[code] == kind])
        if unknown := [code for code, kind in kinds.items() if kind is None]:
            question = (
                f"put each of {', '.join(unknown)} into one of these lists; [] if none is ignored"
            )
            self.draft.ask("source.types", "ignored", question)
        for kind, sign in evidence.signs_of(rows, kinds).items():
            self.draft.set("source.signs", kind, sign, "written negative")
        draws = None if unknown else evidence.payments_draw_reserve(rows, kinds)
        meaning = "true if a payment lowers the case reserve by itself, false if a release follows"
        if draws is not None:
            self.draft.set("source", "payments_draw_reserve", draws, meaning)
        elif unknown or "reserve_set" in kinds.values():
            self.draft.ask("source", "payments_draw_reserve", meaning)

    def _amount_columns(self) -> None:
        movements = self._movements
        self._pick("paid", movements, "" if "paid" in movements.candidates else "amount", True)
        self._pick("recovered", movements)
        reserves = movements.candidates.get("reserve", [])
        self._columns["case_reserve"] = reserves[0] if reserves else ""
        rows = self._read("claim_id", "booking_date", "paid", *["case_reserve"] * bool(reserves))
        days = [date.fromisoformat(day) for _, day, *_ in rows if day]
        has_reserves = bool(reserves) or "incurred" in movements.candidates
        is_one_row_each = len({row[0] for row in rows}) == len(rows) and (
            bool(rows) or "claim_id" not in self._columns
        )
        if any(re.search("change|movement|zmena", bare(name)) for name in reserves) or (
            is_one_row_each and not has_reserves
        ):
            are_balances: bool | None = False
        else:
            are_balances = evidence.are_balances(rows)
        if is_one_row_each and has_reserves:
            self.draft.note(
                "Each claim has one row, but triangles need a history. For a loss run, name the "
                'earlier ones too, as in file = "loss-run-*.csv".'
            )
        if are_balances and evidence.are_snapshots(days):
            self._layout("snapshots")
            self.draft.set(
                "", "grain", evidence.grain_for(days), "the finest that the snapshots fit"
            )
        else:
            self._layout({True: "balances", False: "changes", None: None}[are_balances])
        if are_balances:
            self._pick("sequence", movements)
        self._reserve_columns(are_balances)
        for role in ("paid", "recovered"):
            if sum(float(value or 0) for (value,) in self._read(role)) < 0:
                self.draft.set("source.signs", role, -1, "written negative")
        if any(row[2:].count(None) == 1 for row in rows if len(row) > 3):
            self.draft.ask("source", "empty_amounts", 'is an empty amount "zero" or "missing"')

    def _reserve_columns(self, are_balances: bool | None) -> None:
        movements = self._movements
        del self._columns["case_reserve"]
        if "reserve" in movements.candidates:
            self._pick(
                "reserve_change" if are_balances is False else "case_reserve", movements, "reserve"
            )
        elif "incurred" in movements.candidates:
            self._pick("incurred", movements)
            if "recovered" in movements.candidates:
                self.draft.ask("source", "incurred_is", '"gross" or "net" of recoveries')
        else:
            self.draft.note("No case reserve or incurred was found, so only paid will be fitted.")

    def _layout(self, amounts: str | None) -> None:
        if amounts:
            self.draft.set("source", "amounts", amounts, _LAYOUTS[amounts])
        else:
            choices = "; ".join(f'"{name}" if {meaning}' for name, meaning in _LAYOUTS.items())
            self.draft.ask("source", "amounts", choices)

    def _distinct(self, role: str, sample: Sample, kind: Kind = "text") -> list[str]:
        names = sample.candidates.get(role, [])
        values = sample.values((names[0], kind)) if len(names) == 1 else []
        return sorted({value for (value,) in values if value})[:MOST_CODES]

    def _statuses(self) -> None:
        statuses = self._distinct("status", self._movements)
        closed = [status for status in statuses if _CLOSED.search(bare(status))]
        if closed and not self._claims and "closed_date" not in self._movements.candidates:
            self._pick("status", self._movements)
            self.draft.set("source", "closed_statuses", closed, f"of {', '.join(statuses)}")

    def _currencies(self) -> None:
        sample = self._movements if "currency" in self._movements.candidates else self._details
        self._pick("currency", sample)
        currencies = sorted({name.upper() for name in self._distinct("currency", sample)})
        for currency in currencies if len(currencies) > 1 else ():
            self.draft.ask("rates", currency, "its worth in the reporting currency, which has 1")

    def _leftovers(self) -> None:
        for sample in filter(None, (self._claims, self._movements)):
            own = {
                name: KINDS[role] for role, name in self._columns.items() if name in sample.header
            }
            for column in own.items():
                sample.values(column)
            self.draft.doubts += sample.doubts
            ids = sample.candidates.get("claim_id", [])
            if unused := [name for name in sample.header if name not in (*own, *ids, "")]:
                self.draft.note(f"These columns are not used: {', '.join(unused)}.")
            if not sample.is_whole:
                self.draft.note("Only the first rows were looked at. A closing checks them all.")


def holds_amounts(sample: Sample) -> bool:
    return (
        bool({"paid", "amount"} & sample.candidates.keys()) and "booking_date" in sample.candidates
    )
