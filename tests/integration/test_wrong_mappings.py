"""A mapping that the rows contradict is stopped, and the line that it names gives the answer."""

import re
import tomllib

import pytest

from pipeline.errors import BlockedError
from tests.exports import placed
from tests.support import ROOT, Ledger, assert_one_message, matching, only, total, warnings_of

CASES = ROOT / "tests" / "data" / "exports"
LINE = re.compile(
    r"set under \[([a-z.]+)\](?:, in place of (\w+))?: (.*?)(?:\. If |$)", re.MULTILINE
)
COLUMNS = {"claim_id": "claim", "accident_date": "loss_date", "booking_date": "date"}


def case(name):
    source = tomllib.loads((CASES / f"{name}.toml").read_text())["source"]
    return (CASES / f"{name}.csv").read_text(), source


def with_line(source, message, number=0):
    """The source's settings with one of the message's lines added, as a user would add it."""
    table, replaces, line = LINE.findall(message)[number]
    own = table.removeprefix("source").removeprefix(".")
    section = {k: v for k, v in (source.get(own, {}) if own else source).items() if k != replaces}
    section |= tomllib.loads(line)
    return source | {own: section} if own else section


@pytest.fixture
def close(books, tmp_path):
    def run(text, source, place="file", name="export", **settings):
        source = source | {"movements": placed(books, tmp_path, text, place, name)}
        return books.close(settings={"source": source} | settings)

    return run


@pytest.fixture
def stop(close):
    def run(*arguments, **settings):
        with pytest.raises(BlockedError) as blocked:
            close(*arguments, **settings)
        return str(blocked.value)

    return run


def origin_2022(books, run_id):
    cells = matching(books.view("triangles", run_id), origin="2022", development=2)
    return tuple(None if cells[0][b] is None else total(cells, b) for b in ("paid", "incurred"))


def doubts(books, run_id):
    return matching(books.view("doubts", run_id), segment=None)


def export(header, **claims):
    """Each claim, of 1 March 2022, has rows of a day in 2022 or 2023 and what follows it."""
    rows = (f"{claim},2022-03-01,20{row}" for claim, own in claims.items() for row in own)
    return "\n".join([f"claim,loss_date,date,{header}", *rows, ""])


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize(
    ("name", "named", "right"),
    [
        ("several-coverages", 'part = "coverage"', (1000, 1000)),
        ("payments-with-balance", '{ paid = "changes", case_reserve = "balances" }', (1000, 1000)),
        ("reserve-set-to-a-level", 'reserve_level = ["RESERVE"]', (200, 900)),
        ("totals-named-like-payments", 'amounts = "balances"', (1080, None)),
        ("voided-cheque", 'reverse = { payment_status = ["Void"] }', (600, None)),
        ("snapshot-by-claimant", 'part = "claimant"', (1000, 1000)),
    ],
)
def test_a_stop_names_the_line_that_cures_it(books, close, stop, name, named, right, place):
    text, source = case(name)
    message = stop(text, source, place)
    assert named in message
    assert "A1: 2022-" in message
    assert books.view("reserves") == []

    run_id = close(text, with_line(source, message), place)
    assert origin_2022(books, run_id) == right
    assert (books.view("findings", run_id), doubts(books, run_id)) == ([], [])


@pytest.mark.parametrize(
    ("name", "as_mapped"),
    [
        ("several-coverages", 300),
        ("payments-with-balance", 300),
        ("reserve-set-to-a-level", 200),
        ("totals-named-like-payments", 3280),
        ("voided-cheque", 1400),
    ],
)
def test_the_last_line_stands_by_the_mapping(books, close, stop, name, as_mapped):
    text, source = case(name)
    run_id = close(text, with_line(source, stop(text, source), -1))
    assert origin_2022(books, run_id)[0] == as_mapped
    assert doubts(books, run_id) == []


def test_the_command_exits_with_3_and_keeps_the_finding(books):
    config = CASES / "totals-named-like-payments.toml"
    assert_one_message(books.cli("close", "2023", "--config", config), 3, "At stake: 2,300.00")
    finding = only(books.view("findings", 1))
    assert (finding["check_name"], finding["amount"]) == ("wrong_mapping", 3480 - 1180)
    assert books.cli("reproduce", 1).returncode == 0


def test_balances_of_one_day_go_by_the_files_order(books, close, stop):
    text, source = case("same-day-balances")
    message = stop(text, source)
    cured = with_line(source, message)
    assert cured["columns"]["sequence"] == "row order"
    assert origin_2022(books, close(text, cured)) == (1000, 1000)

    header, *rows = text.splitlines()
    newest_first = "\n".join([header, *rows[::-1]])
    assert 'sequence = "reverse row order"' in stop(newest_first, source)
    assert 'sequence = "reverse row order"' in stop(newest_first, cured)
    assert "No column orders them" in stop(text, source, "table")


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize(
    ("header", "first", "second", "column"),
    [("paid,entry", "400,9", "1000,10", "entry"), ("paid", "400", "1000", None)],
)
def test_columns_that_could_order_a_day_are_named(
    books, close, stop, header, first, second, column, place
):
    clock = ("", "") if column else (" 09:00", " 15:30")
    text = export(header, A=[f"23-05-01{clock[1]},{second}", f"23-05-01{clock[0]},{first}"])
    source = {"amounts": "balances", "columns": COLUMNS}
    cured = with_line(source, stop(text, source, place))
    assert cured["columns"]["sequence"] == (column or "date")
    assert origin_2022(books, close(text, cured, place))[0] == 1000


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


def test_an_approved_mapping_is_only_doubted_and_old_runs_reproduce(books, close, stop):
    text, source = case("voided-cheque")
    stop(text, source)
    books.approve(close(text.replace("Void", "Issued"), source))

    run_id = close(text, source, name="the next quarter")
    assert only(doubts(books, run_id), kind="mapping")["amount"] == 400
    stop(text, source | {"empty_amounts": "zero"})
    for earlier in (1, 2, run_id):
        assert books.cli("reproduce", earlier).returncode == 0


def test_loaded_files_are_asked_too(books):
    ledger = Ledger()
    for claim in "AB":
        ledger.claim(claim, "2022-01-01")
        for month, paid in enumerate((100, 200, 300, 300), 1):
            ledger.book(f"2022-{month:02d}-10", paid)
    doubt = only(doubts(books, books.load(ledger).close()), kind="mapping")
    assert (doubt["amount"], "Loaded files must hold changes" in doubt["message"]) == (1200, True)


def test_the_check_can_be_made_a_doubt(books, close):
    run_id = close(*case("voided-cheque"), checks={"wrong_mapping": "warn"})
    assert only(doubts(books, run_id), kind="mapping")["amount"] == 400


@pytest.mark.parametrize(
    ("header", "rows"),
    [("paid", ["22-04-01,40", "23-04-01,60"]), ("paid,reserve_change", ["22-04-01,50,50"])],
)
def test_one_habit_in_many_claims_is_no_evidence(books, close, header, rows):
    text = export(header, **{f"A{n}": rows for n in range(20)})
    assert doubts(books, close(text, {"columns": COLUMNS})) == []


def test_a_large_source_is_sampled_by_whole_claims(books):
    rows = (
        "select claim as claim_id, date '2022-01-01' as accident_date, "
        "date '2022-02-01' + step * step as booking_date, 10 * step as paid "
        "from generate_series(1, 10000) as claim, generate_series(1, 4) as step"
    )
    with pytest.raises(BlockedError, match=r"never falls in [0-9,]+ claims looked at") as blocked:
        books.close(settings={"source": {"movements": rows}})
    assert "2022-02-02 10.00; 2022-02-05 20.00; 2022-02-10 30.00; 2022-02-17 40" in str(
        blocked.value
    )
    assert only(books.view("findings", 1))["amount"] == pytest.approx(10_000 * 60, rel=0.05)
