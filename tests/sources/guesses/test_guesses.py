"""What ``init`` makes of names and values, before any server is asked."""

import tomllib
from datetime import date, timedelta
from itertools import accumulate
from random import Random

import pytest

from pipeline.settings.source import Location, ReadOptions
from pipeline.sources.files.table import table_of
from pipeline.sources.guesses.calendar import timing_of
from pipeline.sources.starter.guess import Guess, movements_first
from pipeline.sources.starter.sample import Sample


def sample(header, rows):
    cells = [[str(cell) for cell in row] for row in rows]
    table = table_of("export", header.split(","), cells, ReadOptions())
    return Sample(table, Location(file="export.csv"))


def drafted(header, rows):
    draft = Guess(sample(header, rows), None).draft
    return tomllib.loads(draft.as_toml())["source"], draft


def ledger(claims=40):
    """Movements of claims that are reserved, paid in steps and, most of them, settled."""
    chance, rows = Random(1), []
    for number in range(claims):
        accident = date(2020, 1, 1) + timedelta(chance.randrange(700))
        reported = day = accident + timedelta(chance.randrange(1, 40))
        payments = [0] + [chance.randrange(100, 5000) for _ in range(chance.randrange(2, 5))]
        left = 0
        for step, (payment, paid) in enumerate(zip(payments, accumulate(payments), strict=True)):
            is_last = step == len(payments) - 1 and number % 4
            was, left = left, 0 if is_last else chance.randrange(500, 9000)
            rows.append(
                {"claim": f"K{number}", "accident": accident, "reported": reported, "day": day}
                | {"payment": payment, "paid": paid, "change": left - was, "left": left}
                | {"incurred": paid + left, "incurred_change": payment + left - was}
                | {"fee": chance.randrange(300) * bool(payment), "number": number}
            )
            day += timedelta(chance.randrange(5, 120))
    return rows


def written(*fields):
    return [
        [row[field] if isinstance(field, str) else field(row) for field in fields]
        for row in ledger()
    ]


KEY = ("claim", "accident", "day")
HEAD = "claim,loss_date,date,"


@pytest.mark.parametrize(
    "header",
    [
        "Claim Ref,AccDate,RepDate,FinDate,Amount Paid,O/S",
        "CLM_NO,DOL,DOR,TXN_DT,PD_AMT,OS_RES",
        "CLAIMNBR,LOSSDT,RPTDT,POSTDT,PAIDAMT,CASERSV",
        "Claim #,Date of Injury,Date Reported,Check Date,Payment,Outstanding",
        "File No,Occurred,Notified,Accounting Date,Net Paid,Estimate",
        "Číslo PU,Datum vzniku,Datum hlášení,Datum účtování,Vyplacené plnění,Rezerva RBNS",
        "Číslo poistnej udalosti,Dátum vzniku,Dátum nahlásenia,Dátum úhrady,Plnenie,Rezerva",
        "Nr szkody,Data zdarzenia,Data zgłoszenia,Data księgowania,Wypłata,Rezerwa",
        "Nr szkody,Data szkody,Data rejestracji,Data operacji,Odszkodowanie,Stan rezerwy",
        "Schaden-Nr.,Schadendatum,Meldedatum,Buchungsdatum,Zahlungsbetrag,Rückstellung",
        "SchadenNr,Schadentag,Meldetag,Gebucht am,Gezahlt,Schadenreserve",
        "a,b,c,d,paid,reserve",
    ],
)
def test_the_usual_headers(header):
    fields = ("claim", "accident", "reported", "day", "payment", "left")
    source, draft = drafted(header, written(*fields))
    roles = ("claim_id", "accident_date", "report_date", "booking_date", "paid", "case_reserve")
    assert source["columns"] == dict(zip(roles, header.split(","), strict=True))
    assert source["amounts"] == {"paid": "changes", "case_reserve": "balances"}
    assert draft.questions == []


def test_values_go_before_names_and_before_the_order_of_columns():
    source, _ = drafted("report_date,x,claim,paid", written("day", "accident", "claim", "payment"))
    columns = source["columns"]
    assert (columns["booking_date"], columns["accident_date"]) == ("report_date", "x")
    assert columns["report_date"] is False


@pytest.mark.parametrize(
    "other", [lambda row: date(1950 + row["number"], 5, 1), lambda row: date(2019, 1, 1)]
)
def test_a_birthday_or_one_date_for_all_is_not_the_accident(other):
    source, _ = drafted("claim,x,y,z,paid", written("claim", other, "accident", "day", "payment"))
    assert source["columns"]["accident_date"] == "y"


def test_a_date_that_may_be_the_policys_start_is_asked_about():
    def start(row):
        return row["accident"] - timedelta(row["number"] * 9)

    source, _ = drafted("claim,x,y,z,paid", written("claim", start, "accident", "day", "payment"))
    assert source["columns"]["accident_date"] == "?"


@pytest.mark.parametrize(
    "spell", [str, lambda day: f"{day:%Y%m%d}", lambda day: (day - date(1899, 12, 30)).days]
)
def test_dates_and_amounts_are_never_offered_for_each_other(spell):
    days = [lambda row, name=name: spell(row[name]) for name in ("accident", "day")]
    days.append(lambda row: spell(row["day"] + timedelta(3)))
    amounts = (lambda row: 40_000 + row["paid"], "fee")
    header = "claim,Loss Date,Paid Date,Payment Date,Paid to date,Paid at date of loss"
    guess = Guess(sample(header, written("claim", *days, *amounts)), None)
    offered = {
        topic: [option.value for option in question.options]
        for topic, question in guess.open.items()
    }
    assert offered["source.columns.booking_date"] == ["Paid Date", "Payment Date"]
    assert offered["source.columns.paid"] == ["Paid to date", "Paid at date of loss"]


def both(row):
    return row["payment"] + row["fee"]


@pytest.mark.parametrize(
    ("names", "fields", "paid"),
    [
        ("Indemnity Paid,Expense Paid", ("payment", "fee"), ["Indemnity Paid", "Expense Paid"]),
        ("Indemnity,Fees", ("payment", "fee"), ["Indemnity", "Fees"]),
        ("Loss Paid,ALAE Paid,Paid", ("payment", "fee", both), "Paid"),
        ("Indemnity,Fees,Amount", ("payment", "fee", both), "Amount"),
        ("Payment,Paid to date", ("payment", "paid"), "Paid to date"),
        ("Gross Paid,Net Paid", (both, "payment"), "Gross Paid"),
        ("Paid,Premium Paid,Ceded Paid,Payment No", ("payment", "fee", "fee", "number"), "Paid"),
        # Each of these may hold the other.
        ("Total Paid,ALAE Paid", (both, "fee"), "?"),
        ("Paid EUR,Paid CZK", ("payment", lambda row: 25 * row["payment"]), "?"),
    ],
)
def test_several_payment_columns(names, fields, paid):
    assert drafted(HEAD + names, written(*KEY, *fields))[0]["columns"]["paid"] == paid


@pytest.mark.parametrize(
    ("names", "fields", "amounts"),
    [
        ("paid", ["payment"], "changes"),
        ("paid", ["paid"], "balances"),
        ("payment", ["paid"], "balances"),
        ("total_paid", ["payment"], "changes"),
        ("paid,reserve", ["payment", "change"], "changes"),
        ("paid,reserve", ["paid", "left"], "balances"),
        ("paid,reserve", ["paid", "change"], {"paid": "balances", "reserve_change": "changes"}),
        ("paid,incurred", ["paid", "incurred"], "balances"),
        ("paid,incurred", ["payment", "incurred_change"], "changes"),
        ("paid,incurred", ["payment", "incurred"], {"paid": "changes", "incurred": "balances"}),
    ],
)
@pytest.mark.parametrize("order", ["oldest first", "newest first", "shuffled"])
def test_the_kind_of_each_amount(names, fields, amounts, order):
    rows = written(*KEY, *fields)[:: -1 if order == "newest first" else 1]
    if order == "shuffled":
        Random(0).shuffle(rows)
    assert drafted(HEAD + names, rows)[0]["amounts"] == amounts


@pytest.mark.parametrize("rise", [1, 1.03])
def test_a_pension_is_no_balance(rise):
    rows = [
        [
            claim,
            "2019-05-01",
            date(2020 + n // 4, 3 * (n % 4) + 1, 9 + claim),
            900 * rise ** (n // 4),
        ]
        for claim in range(12)
        for n in range(12)
    ]
    assert drafted(HEAD + "payment", rows)[0]["amounts"] == "changes"
    assert drafted(HEAD + "paid", rows)[0]["amounts"] in {"changes", "?"}


def test_signs_and_empty_cells():
    fields = (lambda row: -row["payment"] or "", lambda row: -row["left"] or "")
    source, _ = drafted(HEAD + "paid,reserve", written(*KEY, *fields))
    assert source["signs"] == {"paid": -1, "case_reserve": -1}
    assert source["empty_amounts"] == "zero"


def test_a_balance_that_is_written_only_when_it_is_set():
    rows = []
    for *key, payment, left in written(*KEY, "payment", "left"):
        rows += [[*key, payment, ""], [*key, "", left]][not payment :]
    source, _ = drafted(HEAD + "paid,reserve", rows)
    assert source["amounts"] == {"paid": "changes", "case_reserve": "balances"}
    assert source["empty_amounts"] == "unchanged"


@pytest.mark.parametrize("kind", ["gross", "net"])
def test_whether_incurred_is_net_of_recoveries(kind):
    def back(row):
        return 0 if row["left"] else 50

    fields = ("paid", back, lambda row: row["incurred"] - back(row) * (kind == "net"))
    source, _ = drafted(HEAD + "paid,salvage,incurred", written(*KEY, *fields))
    assert source["incurred_is"] == kind


def test_a_number_that_restarts_in_each_claim_is_no_movement_id():
    rows = written(*KEY, "payment")
    header = HEAD + "paid,Trans No"
    source, _ = drafted(header, [[*row, n % 5] for n, row in enumerate(rows)])
    assert "movement_id" not in source["columns"]
    source, _ = drafted(header, [[*row, n] for n, row in enumerate(rows)])
    assert source["columns"]["movement_id"] == "Trans No"


def test_a_reversal_that_is_written_like_a_payment_is_asked_about():
    rows = written(*KEY, lambda row: "Payment" if row["payment"] else "Recovery", "left")
    _, draft = drafted(HEAD + "type,amount", [*rows, [*rows[1][:3], "Payment reversal", 70]])
    assert "put each of Payment reversal into" in " ".join(draft.questions)


def test_an_estimate_that_ends_at_what_was_paid_is_incurred():
    source, _ = drafted(HEAD + "paid,estimate", written(*KEY, "paid", "incurred"))
    assert source["columns"]["incurred"] == "estimate"


def typed_rows():
    for *key, payment, change, left in written(*KEY, "payment", "change", "left"):
        yield [*key, "Payment", payment, left - change]
        yield [*key, "Reserve", change, left]


def test_typed_amounts_are_not_all_payments_beside_another_column():
    source, _ = drafted(HEAD + "kind,amount,outstanding", typed_rows())
    assert source["types"] == {"payment": ["Payment"], "reserve_set": ["Reserve"]}
    source, _ = drafted(HEAD + "kind,amount,value", typed_rows())
    assert (source["columns"]["amount"], source["columns"]["movement_type"]) == ("?", "kind")


@pytest.mark.parametrize(("up", "down"), [("SET", "REL"), ("RES_UP", "RES_DOWN")])
@pytest.mark.parametrize("draws", [True, False])
def test_short_codes_count_where_reserves_then_end_at_zero(up, down, draws):
    rows = []
    for *key, payment, change in written(*KEY, "payment", "change"):
        moved = change + payment * draws
        rows += [[*key, "PAY", payment], [*key, up if moved > 0 else down, abs(moved)]]
    source, _ = drafted(HEAD + "type,amount", rows)
    assert source["types"] == {"payment": ["PAY"], "reserve_set": [up], "reserve_released": [down]}
    assert source["payments_draw_reserve"] is draws


def test_a_short_code_that_may_be_a_settlement_is_asked_about():
    rows = written(*KEY, lambda row: "PAY" if row["left"] else "SET", "payment")
    assert drafted(HEAD + "type,amount", rows)[0]["types"]["ignored"] == "?"


def test_recoveries_among_the_payments_are_not_added_to_them():
    rows = written(*KEY, lambda row: "Payment" if row["left"] else "Salvage", "payment", "left")
    assert drafted(HEAD + "type,paid,reserve", rows)[0]["columns"]["recovered"] == "?"


def test_totals_to_date_need_a_claim():
    source, _ = drafted("loss_date,date,paid_to_date", written("accident", "day", "paid"))
    assert (source["columns"]["claim_id"], source["amounts"]) == ("?", "?")


def test_changes_whose_claim_has_two_accident_dates_are_asked_about():
    rows = written(*KEY, "payment")
    rows[0][1] -= timedelta(1)
    assert drafted(HEAD + "paid", rows)[0]["changed_claims"] == "?"


def test_two_tables_are_joined_by_their_values():
    claims = sample("x,y", {(row["claim"], row["accident"]) for row in ledger()})
    movements = sample("when,whose,paid", written("day", "claim", "payment"))
    draft = Guess(*movements_first([claims, movements])).draft
    source = tomllib.loads(draft.as_toml())["source"]
    assert source["movements"]["claim_id"] == "whose"
    assert source["columns"] == {
        "claim_id": "x",
        "accident_date": "y",
        "booking_date": "when",
        "paid": "paid",
    }


def test_users_text_stays_text():
    name = 'paid "x" \\ = {y}\x1b'
    rows = written(*KEY, "payment", lambda row: ["O'Neil = 1", "o'neil = 1"][row["number"] % 2])
    source, _ = drafted(f"{HEAD}{name},line", rows)
    assert source["columns"]["paid"] == name
    assert [sorted(each) for each in source["segments"].values()] == [["O'Neil = 1", "o'neil = 1"]]


@pytest.mark.parametrize(
    ("days", "grain", "year_starts", "valuation"),
    [
        ("2021-12-31 2022-12-30 2023-12-29", "year", 1, "2023-12-31"),
        ("2021-06-30 2022-06-30 2023-06-30", "year", 7, "2023-06-30"),
        ("2021-12-31 2022-12-31 2023-12-31 2024-05-31", "year", 1, "2023-12-31"),
        ("2022-06-30 2022-12-31 2023-06-30", "half_year", 1, "2023-06-30"),
        ("2022-03-31 2022-09-30 2023-03-31", "half_year", 4, "2023-03-31"),
        ("2022-09-30 2022-12-31 2023-03-31", "quarter", 1, "2023-03-31"),
        ("2022-10-31 2023-01-31 2023-04-30", "quarter", 2, "2023-04-30"),
        ("2022-12-31 2023-01-31 2023-02-28 2023-03-31 2023-04-30", "quarter", 1, "2023-03-31"),
        ("2022-04-30 2022-08-31 2022-12-31 2023-04-30 2023-08-31", "year", 1, "2023-08-31"),
        ("2022-01-01 2023-01-01 2024-01-01", "year", 1, "2024-01-31"),
    ],
)
def test_the_calendar_that_snapshots_allow(days, grain, year_starts, valuation):
    timing = timing_of(set(map(date.fromisoformat, days.split())), True, date(2025, 1, 1))
    assert (timing.grain, timing.year_starts) == (grain, year_starts)
    assert str(timing.valuation_date) == valuation


@pytest.mark.parametrize(
    ("last", "valuation"), [("2023-12-29", "2023-12-31"), ("2023-11-14", "2023-09-30")]
)
def test_a_ledger_is_valued_at_its_last_whole_quarter(last, valuation):
    days = {date.fromisoformat(last) - timedelta(n) for n in range(400)} | {date(2099, 1, 1)}
    assert str(timing_of(days, False, date(2025, 1, 1)).valuation_date) == valuation
