"""One synthetic ledger, written out in every layout that a mapping can read."""

import csv
import io
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import NamedTuple

from psycopg2.extensions import quote_ident

YEARS = range(2019, 2024)
VALUED = date(2023, 12, 31)
ZERO = Decimal(0)


class Event(NamedTuple):
    """One booking on one part of a claim, and the part's balances after it."""

    claim: str
    part: str
    line: str
    accident: date
    reported: date
    day: date
    number: int
    paid: Decimal
    moved: Decimal
    paid_to_date: Decimal
    reserve: Decimal


def random_events(seed, claims=60, most_parts=1, refunds=0.03):
    """Oldest first. A reserve is set, revised, paid out of and at last released."""
    chance, events = Random(seed), []

    def amount(size):
        return Decimal(round(100 * size * chance.lognormvariate(0, 0.8))) / 100 + 1

    for claim in range(claims):
        accident = date(YEARS[0], 1, 1) + timedelta(chance.randrange(5 * 365 - 60))
        line, size = chance.choice(["home", "motor"]), chance.lognormvariate(6, 1)
        for part in range(chance.randint(1, most_parts)):
            day = reported = accident + timedelta(chance.randrange(60))
            steps = ["pay"] * chance.randrange(5) + ["revise"] * chance.randrange(3)
            chance.shuffle(steps)
            paid_to_date = reserve = ZERO
            for number, step in enumerate(["revise", *steps, "close"]):
                paid = amount(size) if step == "pay" else ZERO
                if step == "pay" and paid_to_date > paid and chance.random() < refunds:
                    paid = -paid
                drawn = max(reserve - paid, ZERO) if chance.random() < 0.6 else amount(2 * size)
                level = {"pay": drawn, "revise": amount(3 * size), "close": ZERO}[step]
                paid_to_date += paid
                key = (f"C{claim:03d}", f"P{part}", line, accident, reported, day, number)
                events.append(Event(*key, paid, level - reserve, paid_to_date, level))
                reserve = level
                day += timedelta(chance.choice([0, *[1 + chance.randrange(200)] * 9]))
    return sorted(events, key=lambda event: (event.day, event.number))


def triangles_of(events):
    """By line and accident year: paid and incurred at each year's end."""
    cells = defaultdict(lambda: [ZERO, ZERO])
    for event in events:
        for year in range(event.day.year, VALUED.year + 1):
            cell = cells[event.line, str(event.accident.year), year - event.accident.year + 1]
            cell[0] += event.paid
            cell[1] += event.paid + event.moved
    return {key: tuple(cell) for key, cell in cells.items() if any(cell)}


def _row(event, **amounts):
    names = ("claim", "part", "line", "accident", "reported", "day", "number")
    return {name: getattr(event, name) for name in names} | amounts


_COLUMNS = {
    "claim_id": "claim",
    "part": "part",
    "segment": "line",
    "accident_date": "accident",
    "report_date": "reported",
    "booking_date": "day",
    "sequence": "number",
}


def _source(columns, **more):
    return {"columns": _COLUMNS | columns} | more


def in_columns(events, paid, role, reserve, **more):
    """``paid`` and ``reserve`` are "changes" or "balances". The headers give nothing away."""

    def amounts(event):
        of_paid = event.paid if paid == "changes" else event.paid_to_date
        with_paid = (event.paid, event.paid_to_date) if role == "incurred" else (0, 0)
        change, level = event.moved + with_paid[0], event.reserve + with_paid[1]
        return {"a": of_paid, "b": change if reserve == "changes" else level}

    kinds = {"paid": paid, role: reserve}
    rows = [_row(event, **amounts(event)) for event in events]
    return rows, _source({"paid": "a", role: "b"}, amounts=kinds, **more)


def with_blanks(events):
    rows, source = in_columns(events, "changes", "case_reserve", "balances")
    for row, event in zip(rows, events, strict=True):
        row |= {"a": event.paid or "", "b": event.reserve if event.moved else ""}
    return rows, source | {"empty_amounts": "unchanged"}


def typed(events, draws, as_levels):
    rows = []
    for event in events:
        moved = event.moved + draws * event.paid
        entries = [("PAY", event.paid)] * bool(event.paid)
        if moved:
            change = ("SET", moved) if moved > 0 else ("REL", -moved)
            entries.append(("SET", event.reserve) if as_levels else change)
        rows += [
            _row(event, type=code, amount=amount) | {"number": 2 * event.number + (code != "PAY")}
            for code, amount in entries
        ]
    types = (
        {"reserve_level": "SET"} if as_levels else {"reserve_set": "SET", "reserve_released": "REL"}
    )
    columns = {"movement_type": "type", "amount": "amount"}
    return rows, _source(columns, types={"payment": "PAY"} | types, payments_draw_reserve=draws)


def snapshots(events, paid="snapshots"):
    """With paid as changes, a part is listed only while it moves or has a reserve."""
    rows = []
    for year in YEARS:
        end, latest, paid_in_year = date(year, 12, 31), {}, defaultdict(Decimal)
        for event in (event for event in events if event.day <= end):
            latest[event.claim, event.part] = event
            paid_in_year[event.claim, event.part] += event.paid * (event.day.year == year)
        for key, event in latest.items():
            if paid == "snapshots" or event.reserve or event.day.year == year:
                amount = event.paid_to_date if paid == "snapshots" else paid_in_year[key]
                rows.append(_row(event, a=amount, b=event.reserve) | {"day": end, "number": 0})
    kinds = {"paid": paid, "case_reserve": "snapshots"}
    return rows, _source({"paid": "a", "case_reserve": "b"}, amounts=kinds)


def in_row_order(events, order):
    rows, source = in_columns(events, "balances", "case_reserve", "balances")
    rows = [{name: cell for name, cell in row.items() if name != "number"} for row in rows]
    source["columns"]["sequence"] = order
    return rows[:: 1 if order == "row order" else -1], source | {"amounts": "balances"}


def with_noise(events):
    """Void rows, cheques that are stopped later, another company and several spellings."""
    clean, source = in_columns(events, "changes", "reserve_change", "changes")
    rows = []
    for number, row in enumerate(clean):
        spelled = {"home": ["home", "HOME"], "motor": ["MTPL", "Hull", "motor"]}[row["line"]]
        own = row | {"line": spelled[number % len(spelled)], "state": "ok", "company": 1}
        extra = own | {"a": Decimal(number + 1), "b": ZERO}
        rows += [own] + [
            [extra | {"state": "Void"}],
            [extra, extra | {"state": "Stopped"}],
            [extra | {"company": 2}],
            [],
        ][number % 4]
    return rows, source | {
        "amounts": "changes",
        "keep": {"company": 1},
        "leave_out": {"state": "void"},
        "reverse": {"state": "Stopped"},
        "segments": {"motor": ["MTPL", "HULL"], "home": "home"},
    }


LAYOUTS = {
    "changes": lambda events: in_columns(events, "changes", "reserve_change", "changes"),
    "changes of incurred": lambda events: in_columns(events, "changes", "incurred", "changes"),
    "balances": lambda events: in_columns(events, "balances", "case_reserve", "balances"),
    "balances of incurred": lambda events: in_columns(events, "balances", "incurred", "balances"),
    "payments and reserve": lambda events: in_columns(
        events, "changes", "case_reserve", "balances"
    ),
    "payments and incurred": lambda events: in_columns(events, "changes", "incurred", "balances"),
    "total and changes": lambda events: in_columns(events, "balances", "reserve_change", "changes"),
    "blanks": with_blanks,
    "types": lambda events: typed(events, False, False),
    "types that draw": lambda events: typed(events, True, False),
    "levels": lambda events: typed(events, False, True),
    "levels that draw": lambda events: typed(events, True, True),
    "snapshots": snapshots,
    "payments and snapshots": lambda events: snapshots(events, "changes"),
    "row order": lambda events: in_row_order(events, "row order"),
    "reverse row order": lambda events: in_row_order(events, "reverse row order"),
    "noise": with_noise,
}


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_table(books, name, text):
    header = next(csv.reader(io.StringIO(text)))
    with books.warehouse.transaction() as transaction:
        writer = transaction.cursor()
        table = f"public.{quote_ident(name, writer)}"
        columns = ", ".join(f"{quote_ident(column, writer)} text" for column in header)
        writer.execute(f"drop table if exists {table}; create table {table} ({columns})")
        writer.copy_expert(f"copy {table} from stdin csv header", io.StringIO(text))


def placed(books, folder, text, place, name="export"):
    """Where the settings find the text, as a file or as a table."""
    if place == "table":
        as_table(books, name, text)
        return {"table": name}
    (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return {"file": str(folder / f"{name}.csv")}
