"""Exports whose plainest reading gives a wrong number."""

import pytest

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.starter.cures import Cures
from pipeline.sources.starter.guess import Guess
from tests.sources.guesses.test_guesses import HEAD, KEY, drafted, sample, written


def asked(draft):
    return " ".join(draft.questions)


def strong(*cures, denial=None):
    seen = f"Seen {[line.setting for line in cures]}."
    return Evidence(
        kind="amounts", is_strong=True, amount=1, seen=seen, examples=(), cures=cures, denial=denial
    )


def line(key, value, table="source", replaces=None):
    return Line(table=table, key=key, value=value, when="so", replaces=replaces)


def cures_of(header, rows):
    guess = Guess(sample(header, rows), None)
    return Cures(guess, lambda topic, question: None), guess.draft


def test_levels_are_not_taken_beside_releases():
    rows = []
    for *key, payment, change in written(*KEY, "payment", "change"):
        kind = "Reserve Increase" if change > 0 else "Reserve Decrease"
        rows += [[*key, "Payment", payment], [*key, kind, abs(change)]]
    cures, draft = cures_of(HEAD + "type,amount", rows)
    level = line("reserve_level", ["Reserve Increase"], "source.types", "reserve_set")
    assert not cures.amend([strong(level)])
    assert draft.get("source.types", "reserve_set") == ["Reserve Increase"]
    assert draft.questions


def test_no_cure_is_taken_for_what_another_brought_up():
    cures, draft = cures_of(HEAD + "paid", written(*KEY, "payment"))
    assert cures.amend([strong(line("reverse", {"side": ["C"]}))])
    assert not cures.amend([strong(line("amounts", "balances"))])
    assert 'source.amounts: With reverse = { side = ["C"] }' in asked(draft)


def test_a_setting_is_changed_once():
    cures, draft = cures_of(HEAD + "paid", written(*KEY, "payment"))
    assert cures.amend([strong(line("part", "x", "source.columns"))])
    assert not cures.amend([strong(line("part", False, "source.columns"))])
    assert draft.get("source.columns", "part") == "?"


def test_recoveries_that_are_switched_off_leave_no_settings_behind():
    fields = ("paid", lambda row: 0 if row["left"] else -50, "incurred")
    cures, draft = cures_of(HEAD + "paid,salvage,incurred", written(*KEY, *fields))
    assert cures.amend([strong(line("recovered", False, "source.columns"))])
    assert draft.get("source", "incurred_is") is draft.get("source.signs", "recovered") is None


def test_evidence_without_a_cure_leaves_the_mapping_alone():
    cures, draft = cures_of(HEAD + "paid", written(*KEY, "payment"))
    cures.amend([strong(denial=line("confirmed", ["paid"]))])
    assert (draft.get("source", "amounts"), draft.get("source", "confirmed")) == ("changes", "?")


def coded(usual, other, sign=1):
    return [
        [*key, usual if left else other, payment * (1 if left else sign), left]
        for *key, payment, left in written(*KEY, "payment", "left")
    ]


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [
        ("Type", "Payment", "Refund"),
        ("Direction", "Out", "In"),
        ("TXN_CD", "PY", "RC"),
        ("F5", "Payment", "Receipt"),
    ],
)
def test_money_that_may_come_in_is_asked_about(name, usual, other):
    rows = coded(usual, other)
    source, draft = drafted(f"{HEAD}{name},Paid", [row[:-1] for row in rows])
    assert source["types"]["payment"] == [usual]
    assert f"put each of {other} into" in asked(draft)
    assert "payments_draw_reserve" not in source
    assert drafted(f"{HEAD}{name},Paid,Outstanding", rows)[0]["reverse"] == "?"


@pytest.mark.parametrize(
    "codes", [("Indemnity", "Expense"), ("Cheque", "EFT"), ("Payment", "Refund", -1)]
)
def test_kinds_of_payment_and_signed_refunds_need_no_question(codes):
    source, draft = drafted(HEAD + "Type,Paid", [row[:-1] for row in coded(*codes)])
    assert (source["columns"]["paid"], draft.questions) == ("Paid", [])


def test_indemnity_is_a_payment_under_a_column_of_payments():
    rows = [row[:-1] for row in coded("Indemnity", "Salvage")]
    source, draft = drafted(HEAD + "Payment Type,Paid Amount", rows)
    assert source["types"] == {"payment": ["Indemnity"], "recovery": ["Salvage"]}
    assert draft.questions == []


def by_year(*fields):
    """Each claim pays 100 in every half-year, and its reserve falls by that."""
    days = [f"{year}-{day}" for year in (2021, 2022, 2023) for day in ("06-30", "12-31")]
    amounts = {
        "year": [100, 200, 100, 200, 100, 200],
        "earlier": [0, 0, 200, 200, 400, 400],
        "last": [0, 0, 200, 200, 150, 150],
        "total": [100, 200, 300, 400, 500, 600],
        "left": [500, 400, 300, 200, 100, 0],
        "fees": [0, 10, 10, 30, 30, 40],
        "cost": [600] * 6,
        "cost with fees": [640] * 6,
    }
    return [
        [claim, "2021-02-01", day, *(amounts[field][at] for field in fields)]
        for claim in "ABCD"
        for at, day in enumerate(days)
    ]


@pytest.mark.parametrize(
    ("names", "fields", "paid"),
    [
        ("Paid Prior Years,Paid Current Year", ("earlier", "year"), None),
        ("Paid Previous Years,Paid YTD", ("earlier", "year"), None),
        ("Vyplaceno v roce,Vyplaceno celkem", ("year", "total"), "Vyplaceno celkem"),
        ("Paid This Year,Paid", ("year", "total"), "Paid"),
    ],
)
def test_a_total_to_date_is_found_beside_the_year_to_date(names, fields, paid):
    source, _ = drafted(f"{HEAD}{names},Outstanding", by_year(*fields, "left"))
    assert source["columns"]["paid"] == (paid or names.split(","))
    assert source["amounts"] == "snapshots"


@pytest.mark.parametrize("name", ["Paid YTD", "Paid Current Year", "Paid year to date"])
def test_the_year_to_date_alone_is_not_read(name):
    guess = Guess(sample(f"{HEAD}{name},Outstanding", by_year("year", "left")), None)
    assert guess.open["source.columns.paid"].options == ()
    assert "no mapping reads" in asked(guess.draft)


def test_last_year_is_not_all_the_earlier_years():
    source, _ = drafted(HEAD + "Paid Prior Year,Paid YTD", by_year("last", "year"))
    assert source["columns"]["paid"] == "?"


def test_the_reserve_is_not_offered_as_paid():
    guess = Guess(sample(HEAD + "Ceded Paid,Outstanding", by_year("total", "left")), None)
    assert [each.value for each in guess.open["source.columns.paid"].options] == ["Ceded Paid"]


def test_paid_and_incurred_cover_the_same_heads():
    header = HEAD + "Loss Paid,ALAE Paid,Loss Incurred"
    assert "same heads" in asked(drafted(header, by_year("total", "fees", "cost"))[1])
    source, _ = drafted(header, by_year("total", "fees", "cost with fees"))
    assert source["columns"]["paid"] == ["Loss Paid", "ALAE Paid"]
    header = HEAD + "Loss Paid,Loss Incurred,ALAE Incurred"
    assert drafted(header, by_year("total", "cost", "fees"))[0]["columns"]["incurred"] == "?"


@pytest.mark.parametrize(
    ("names", "currency"),
    [("PD_AMT_EUR,RES_EUR", False), ("Paid EUR,Reserve", "?"), ("Paid,Reserve", "ORIG_CCY")],
)
def test_converted_amounts_take_no_currency(names, currency):
    rows = written(*KEY, "payment", "left", lambda row: ["EUR", "CZK"][row["number"] % 2])
    assert drafted(f"{HEAD}{names},ORIG_CCY", rows)[0]["columns"]["currency"] == currency


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("pd_amt_cents", "hundredths"),
        ("Paid (000)", "thousands"),
        ("Vyplaceno tis. Kč", "thousands"),
    ],
)
def test_a_unit_in_the_header_is_noted(name, unit):
    assert f"says {unit}" in " ".join(drafted(HEAD + name, written(*KEY, "payment"))[1].notes)


def test_a_reserve_among_the_claims_is_explained():
    claims = sample(
        "claim,loss_date,Outstanding", [["K0", "2020-01-01", 5], ["K1", "2020-01-02", 7]]
    )
    movements = sample("claim,date,paid", written("claim", "day", "payment"))
    notes = " ".join(Guess(movements, claims).draft.notes)
    assert "needs dated rows" in notes
    assert "No case reserve or incurred was found" not in notes


def test_a_claims_own_date_is_not_offered_for_a_period():
    rows = [[c, loss, day[:7].replace("-", ""), paid] for c, loss, day, paid in by_year("total")]
    guess = Guess(sample("claim,Loss Date,Period,Total Paid", rows), None)
    question = guess.open["source.columns.booking_date"]
    assert (question.options, guess.timing) == ((), None)
    assert "Period holds periods such as 202312" in question.question


def test_snapshots_on_first_days_are_noted():
    rows = [[c, "2020-03-01", f"{y}-01-01", y] for c in "ABC" for y in (2021, 2022, 2023)]
    assert "first of a month" in " ".join(drafted(HEAD + "paid to date", rows)[1].notes)
