"""Each kind of evidence against a mapping, and what is none."""

import pytest

from tests.sources.evidence.support import (
    COLUMNS,
    LINE,
    case,
    doubts,
    export,
    origin_2022,
    with_line,
)
from tests.support import only, warnings_of


def test_money_that_no_mapping_reads_is_a_doubt(books, close):
    text, source = case("expense-column")
    run_id = close(text, source)
    doubt = only(doubts(books, run_id))
    assert (doubt["kind"], doubt["amount"]) == ("unused_money", 160)
    assert "alae_paid" not in warnings_of(books, run_id)
    for line, paid in ((0, 1150), (1, 1000)):
        run_id = close(text, with_line(source, doubt["message"], line))
        assert (origin_2022(books, run_id)[0], doubts(books, run_id)) == (paid, [])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("paid,indemnity,fees", ["22-04-01,460,400,60", "23-04-01,90,50,40"]),
        ("paid,paid_to_date", ["22-04-01,400,400", "23-04-01,90,490"]),
        ("paid,reserve_change,incurred_change", ["22-04-01,4,6,10", "23-04-01,3,-6,-3"]),
        ("paid,sum_insured,payee_no", ["22-04-01,400,9000.00,17", "23-04-01,90,9000.00,18"]),
    ],
)
def test_money_that_the_mapped_columns_account_for_is_no_doubt(books, close, header, rows):
    assert doubts(books, close(export(header, A=rows), {"columns": COLUMNS})) == []


def test_the_warning_names_the_line_that_joins_spellings(books, close):
    text, source = case("segment-spellings")
    warning = only(
        [w for w in books.view("warnings", close(text, source)) if "MOTOR" in w["message"]]
    )
    run_id = close(text, with_line(source, warning["message"]))
    assert only(books.view("segments", run_id))["segment"] == "Motor"
    assert origin_2022(books, run_id)[0] == 1300


@pytest.mark.parametrize(
    "amounts",
    [(100, 100, 100, 100), (40, 100, 100, 100), (100, 100, 100, 5000), (100, 100, 103, 103)],
)
def test_instalments_are_no_evidence(books, close, amounts):
    days = ["22-04-15", "22-07-15", "22-10-15", "23-01-15"]
    claims = {
        f"A{n}": [f"{day},{amount * n}" for day, amount in zip(days, amounts, strict=True)]
        for n in range(1, 40)
    }
    assert doubts(books, close(export("paid", **claims), {"columns": COLUMNS})) == []


def test_a_little_evidence_is_a_doubt(books, close):
    rising = ["22-04-01,100", "22-09-09,200", "23-02-01,300"]
    run_id = close(export("paid", A=rising, B=rising, C=rising), {"columns": COLUMNS})
    doubt = only(doubts(books, run_id))
    assert (doubt["kind"], doubt["amount"]) == ("mapping", 900)


@pytest.mark.parametrize(
    ("header", "rows", "line"),
    [
        ("paid,status", ["22-04-01,400,Void", "22-04-09,300,Paid"], "leave_out = { status"),
        ("paid,storno", ["22-04-01,400,0", "22-04-09,400,1"], 'reverse = { storno = ["1"] }'),
        ("paid,stav", ["22-04-01,400,Zrušeno", "22-04-09,300,OK"], '{ stav = ["Zrušeno"] }'),
        ("paid,void_date", ["22-04-01,400,", "22-04-09,9,2022-05-01"], '{ void_date = [""] }'),
        ("paid,D/C", ["22-04-01,400,D", "22-04-09,30,C"], 'reverse = { "D/C" = ["C"] }'),
        ("paid,class", ["22-04-01,400,D", "22-04-09,30,C"], None),
        ("paid,status", ["22-04-01,400,Open", "22-04-09,30,Rejected"], None),
        ("paid,status", ["22-04-01,400,Paid", "22-04-09,-400,Void"], None),
        ("paid,policy_status", ["22-04-01,400,Cancelled"], None),
    ],
)
def test_voids_in_other_words(books, close, stop, header, rows, line):
    arguments = (export(header, A=rows, B=[rows[0].replace("Void", "Paid")]), {"columns": COLUMNS})
    if line:
        assert line in LINE.findall(stop(*arguments))[0][2]
    else:
        assert doubts(books, close(*arguments)) == []


PAYMENTS_AND_LEVEL = {"amounts": {"paid": "changes", "case_reserve": "balances"}}
TWO_PARTS = ["22-04-01,1,0,9000", "22-05-01,2,0,500", "22-08-01,1,1000,8000", "22-09-01,2,500,0"]
QUARTERS = ["22-03-15", "22-06-15", "22-09-15", "22-12-15"]


@pytest.mark.parametrize(
    ("header", "rows", "source", "right"),
    [
        ("xyz,paid,case_reserve", TWO_PARTS, PAYMENTS_AND_LEVEL, (1500, 9500)),
        (
            "xyz,paid,case_reserve",
            [row.replace("05-01", "04-01") for row in TWO_PARTS],
            PAYMENTS_AND_LEVEL,
            (1500, 9500),
        ),
        (
            "paid,case_reserve",
            ["22-04-01,1000,9000", "22-09-09,1000,8000", "23-01-01,1000,7000"],
            {"amounts": "balances"},
            (3000, 10_000),
        ),
        (
            "paid",
            [f"{day},{1000 * 1.1**n:.2f}" for n, day in enumerate(QUARTERS)],
            {"amounts": "balances"},
            (4641, None),
        ),
        (
            "paid,status",
            ["22-04-01,700,Posted", "22-09-09,9999,Void"],
            {"amounts": "balances"},
            (700, None),
        ),
        (
            "paid,case_reserve,status",
            ["22-04-01,0,1000,", "22-05-01,400,600,Issued", "22-06-01,400,1000,Reversed"],
            PAYMENTS_AND_LEVEL,
            (0, 1000),
        ),
        ("paid,recovered", ["22-04-01,900,0", "22-09-09,0,-200"], {}, (700, None)),
        ("paid,recovered", ["22-04-01,900,0", "22-09-09,-200,200"], {}, (700, None)),
        ("paid,type", ["22-04-01,900,Payment", "22-09-09,200,Refund"], {}, (700, None)),
        ("paid,pay_status", ["22-04-01,900,Cleared", "22-09-09,200,Pending"], {}, (900, None)),
        (
            "name,paid,case_reserve",
            ["22-04-01,x,0,90", "22-04-02,y,0,50", "22-06-01,x,70,0", "22-06-02,y,30,10"],
            PAYMENTS_AND_LEVEL,
            (100, 110),
        ),
        (
            "paid,recovered,incurred",
            ["22-04-01,900,0,900", "22-09-09,900,200,700"],
            {"amounts": "balances", "incurred_is": "gross"},
            (700, 700),
        ),
    ],
)
def test_other_wrong_mappings(books, close, stop, header, rows, source, right):
    """``right`` is for one of two equal claims."""
    text, source = export(header, A=rows, B=rows), source | {"columns": COLUMNS}
    run_id = close(text, with_line(source, stop(text, source)))
    assert origin_2022(books, run_id) == tuple(each and 2 * each for each in right)
    assert doubts(books, run_id) == []


def test_a_coverage_that_only_labels_the_payments_is_no_part(books, close, stop):
    rows = ["22-04-01,hull,0,900", "22-05-01,injury,200,650", "22-06-01,hull,600,0"]
    text = export("coverage,paid,case_reserve", A=rows, B=rows, C=rows)
    source = PAYMENTS_AND_LEVEL | {"columns": COLUMNS}
    assert origin_2022(books, close(text, source)) == (2400, 2400)
    source["columns"] = COLUMNS | {"part": "coverage"}
    message = stop(text, source)
    assert "fit together as one balance. At stake: 1,950.00" in message
    assert origin_2022(books, close(text, with_line(source, message))) == (2400, 2400)


@pytest.mark.parametrize("amounts", ["changes", "snapshots"])
def test_totals_for_the_year_to_date_are_stopped(books, close, stop, amounts):
    days = [f"{year}-{end}" for year in (22, 23) for end in ("03-31", "06-30", "09-30", "12-31")]
    rows = [f"{day},{10 * (n % 4 + 1) ** 2},{160 * (n > 3)}" for n, day in enumerate(days)]
    text = export("paid,earlier_years", **dict.fromkeys("ABCD", rows))
    assert "starts afresh each year" in stop(text, {"columns": COLUMNS, "amounts": amounts})
    source = {"columns": COLUMNS | {"paid": ["paid", "earlier_years"]}, "amounts": "snapshots"}
    assert origin_2022(books, close(text, source))[0] == 4 * 320


def test_reserves_of_claims_that_left_the_snapshots_need_a_rule(books, close, stop):
    claims = {name: ["22-12-31,10,90"] for name in "ABC"} | {"D": ["22-12-31,5,5", "23-12-31,6,4"]}
    text, source = (
        export("paid,case_reserve", **claims),
        {"columns": COLUMNS, "amounts": "snapshots"},
    )
    message = stop(text, source)
    for line, incurred in ((0, 40), (1, 10), (2, 310)):
        assert origin_2022(books, close(text, with_line(source, message, line)))[1] == incurred


def test_a_credit_flag_beside_movement_types(books, close, stop):
    rows = ["22-04-01,RES,900,DR", "22-05-01,PAY,200,DR", "22-05-01,RES,300,CR"]
    types = {"payment": "PAY", "reserve_set": "RES"}
    source = {"columns": COLUMNS, "types": types, "payments_draw_reserve": False}
    text = export("movement_type,amount,side", A=rows)
    cured = with_line(source, stop(text, source))
    assert origin_2022(books, close(text, cured)) == (200, 800)

    cured["types"] = types | {"reserve_released": "REL"}
    assert "which is taken off as it is" in stop(text.replace("RES,300", "REL,300"), cured)


def test_levels_that_payments_use_up_show_that_they_draw(books, close, stop):
    rows = ["22-04-01,RES,900", "22-05-01,PAY,200", "23-05-01,PAY,700"]
    text = export("movement_type,amount", A=rows, B=rows, C=rows)
    types = {"payment": "PAY", "reserve_level": "RES"}
    source = {"columns": COLUMNS, "types": types, "payments_draw_reserve": False}
    assert origin_2022(books, close(text, with_line(source, stop(text, source)))) == (2700, 2700)


def test_whole_amounts_under_an_unknown_name_are_money_too(books, close):
    claims = {f"A{n}": ["22-04-01,900,0", f"22-09-09,100,{150 * n}"] for n in range(1, 5)}
    doubt = only(doubts(books, close(export("paid,xyz", **claims), {"columns": COLUMNS})))
    assert (doubt["kind"], doubt["amount"]) == ("unused_money", 1500)


def test_a_reversal_that_has_its_own_sign_is_not_reversed_again(stop):
    text = export("paid,status", A=["22-04-01,400,Paid", "22-04-09,-400,Void"])
    source = {"columns": COLUMNS, "reverse": {"status": "Void"}}
    assert "turns 1 negative payment positive. At stake: 800.00" in stop(text, source)


def test_reserves_that_stay_on_closed_claims_name_their_cause(books, close, stop):
    claims = {
        name: ["22-04-01,0,900,", "22-05-01,0,1200,", "22-05-02,0,0,2022-05-02"] for name in "ABC"
    }
    text = export("paid,reserve_change,closed_date", **claims)
    message = stop(text, {"columns": COLUMNS})
    assert "stays on 3 closed claims" in message
    assert origin_2022(books, close(text, with_line({"columns": COLUMNS}, message))) == (0, 0)


def test_an_empty_level_beside_payments_is_asked_about(books, close, stop):
    text = export("paid,case_reserve", A=["22-04-01,0,900", "23-04-01,200,"])
    source = {"columns": COLUMNS, "amounts": {"paid": "changes", "case_reserve": "balances"}}
    message = stop(text, source)
    for line, incurred in ((0, 1100), (1, 200)):
        assert origin_2022(books, close(text, with_line(source, message, line))) == (200, incurred)


def test_a_level_that_shares_its_day_with_a_payment_that_draws_is_a_doubt(books, close):
    text, source = case("reserve-set-to-a-level")
    types = {"payment": "PAYMENT", "reserve_level": "RESERVE"}
    source |= {"types": types, "payments_draw_reserve": True}
    assert doubts(books, close(text, source)) == []

    header, first, payment, level, other = text.replace("700", "800").splitlines()
    text = "\n".join([header, first, level, payment, other])
    run_id = close(text, source)
    doubt = only(doubts(books, run_id))
    assert (origin_2022(books, run_id), doubt["amount"]) == ((200, 1000), 200)
    assert origin_2022(books, close(text, with_line(source, doubt["message"]))) == (200, 800)


def test_open_claims_that_drop_out_of_a_list_read_as_balances(books, close, stop):
    days = ["22-06-30", "22-12-31", "23-06-30", "23-12-31"]
    claims = {f"A{n}": [f"{day},10,90" for day in days[: 2 if n else 4]] for n in range(11)}
    text, source = (
        export("paid,case_reserve", **claims),
        {"columns": COLUMNS, "amounts": "balances"},
    )
    message = stop(text, source)
    assert "10 claims drop out, and keep their reserve. At stake: 900.00" in message
    run_id = close(text, with_line(with_line(source, message), message, 1))
    assert origin_2022(books, run_id) == (110, 200)


def test_a_stray_word_does_not_hide_a_column_of_money(books, close):
    rows = ["22-04-01,100,EUR", "22-05-01,70,12.50", "23-02-01,30,7.25"]
    run_id = close(export("paid,alae_paid", A=rows), {"columns": COLUMNS})
    assert float(only(doubts(books, run_id), kind="unused_money")["amount"]) == 19.75
