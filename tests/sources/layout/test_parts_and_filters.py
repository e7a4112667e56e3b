"""Parts of a claim, filtered rows and joined segments, where they meet other features."""

import pytest

from pipeline.core.errors import BlockedError, InputError
from tests.exports import placed
from tests.support import matching, only, rows_of, warnings_of

COVERAGES = """claim_id,cover,segment,accident_date,report_date,booking_date,state,paid,case_reserve
A,hull,motor,2022-03-01,2022-03-02,2022-04-01,open,0,600
A,Hull,motor,2022-03-01,2022-03-02,2022-06-01,closed,600,0
A,injury,motor,2022-03-01,2023-01-05,2023-02-01,open,100,500
B,hull,motor,2023-03-01,2023-03-02,2023-04-01,open,50,70
B,injury,motor,2023-03-01,2023-03-02,2023-04-01,open,50,70
"""
BY_COVER = {
    "amounts": "balances",
    "closed_statuses": "closed",
    "columns": {"part": "cover", "status": "state"},
}
PAYMENTS = """claim_id,segment,company,accident_date,booking_date,paid
A,MTPL,1,2022-03-01,2022-04-01,400
A,MTPL,1,2022-03-01,2023-04-01,100
B,Hull,1,2023-03-01,2023-04-01,200
C,Hull,2,2023-03-01,2023-04-01,7000
"""


@pytest.fixture(params=["file", "table"])
def close(request, books, tmp_path):
    def run(text, source, valuation="2023", settings=None, **texts):
        places = {
            name: placed(books, tmp_path, each, request.param, name)
            for name, each in ({"movements": text} | texts).items()
        }
        return books.close(valuation, {"source": source | places} | (settings or {}))

    return run


def claims(books):
    return books.sql(
        "select claim_id, segment, report_date::text, closed_date::text "
        "from reserving_store.claims_at(1000) order by 1"
    )


def test_counts_and_large_claims_go_by_the_whole_claim(books, close):
    close(COVERAGES, BY_COVER, settings={"large_claims": 1000, "defaults": {"tail": 1.1}})
    assert claims(books) == [("A", "motor", "2022-03-02", None), ("B", "motor", "2023-03-02", None)]
    assert only(books.view("large_claims"))["claim_id"] == "A"
    assert books.view("findings") == []


@pytest.mark.parametrize("spelling", ["hull.", "\uff48\uff55ll", "hu\u200bll", "Húll", "h-ull"])
def test_a_part_under_two_spellings_is_stopped(close, spelling):
    with pytest.raises(BlockedError, match=r"names of one part.* At stake: 600\.00"):
        close(COVERAGES.replace("A,Hull", f"A,{spelling}"), BY_COVER)


def test_a_part_with_a_slip_of_the_pen_is_a_doubt_and_numbered_parts_are_none(books, close):
    slip = "B,injry,motor,2023-03-01,2023-03-02,2023-05-01,open,50,70\n"
    run_id = close(COVERAGES + slip, BY_COVER)
    assert only(books.view("doubts", run_id), kind="mapping")["amount"] == 120
    numbered = COVERAGES.replace("Hull", "hull").replace("hull", "1.1").replace("injury", "11")
    run_id = close(numbered, BY_COVER, settings={"checks": {"lost_history": "warn"}})
    assert matching(books.view("doubts", run_id), kind="mapping") == []


def test_a_part_that_was_renamed_is_stopped(close):
    rows = (
        f"{claim},{cover},motor,2022-03-01,2022-03-02,{day},open,{amounts}\n"
        for claim in "CDE"
        for cover, day, amounts in (
            ("bodily", "2022-05-01", "10,90"),
            ("BI", "2023-08-01", "40,60"),
        )
    )
    with pytest.raises(BlockedError, match=r"(?s)At stake: 300\.00.*'bodily' and 'bi'"):
        close(COVERAGES + "".join(rows), BY_COVER)


def test_a_claim_closes_with_its_last_part(books, close):
    close(COVERAGES + "A,injury,motor,2022-03-01,2023-01-05,2023-07-01,closed,300,0\n", BY_COVER)
    assert claims(books)[0] == ("A", "motor", "2022-03-02", "2023-07-01")


def test_a_part_in_another_segment_keeps_its_money_there(books, close):
    text = COVERAGES.replace("injury,motor", "injury,bodily")
    premium = "segment,period,value\nmotor,2022,9\nmotor,2023,9\nbodily,2022,9\nbodily,2023,9\n"
    with pytest.raises(BlockedError, match='part = "cover"'):
        close(text, BY_COVER | {"columns": {"status": "state"}})
    close(
        text,
        BY_COVER,
        settings={"defaults": {"methods": ["expected_loss"], "loss_ratio": 1}},
        premium=premium,
    )
    assert [row[:2] for row in claims(books)][:2] == [("A", "motor"), ("A / bodily", "bodily")]
    assert rows_of(books, "incurred", segment="motor") == {"2022": [600, 600], "2023": [120]}
    assert rows_of(books, "incurred", segment="bodily") == {"2022": [0, 600], "2023": [120]}


def test_only_one_parts_equal_payments_are_repeats(books, close):
    header = "claim_id,claimant,accident_date,booking_date,paid\n"
    rows = "".join(f"{key},2023-01-01,2023-02-01,50\n" for key in ("A,1", "A,2", "B,1", "B,1"))
    close(header + rows, {"columns": {"part": "claimant"}})
    finding = only(books.view("findings"))
    assert (finding["check_name"], finding["claim_id"]) == ("repeated_amount", "B")


def test_a_payment_that_is_exported_twice_does_not_move_the_next_level(books, close):
    rows = ["1,01,L,900", "2,02,P,200", "2,02,P,200", "3,03,L,500"]
    text = "claim_id,accident_date,movement_id,booking_date,movement_type,amount\n" + "".join(
        "A,2023-01-01,{},2023-{}-01,{},{}\n".format(*row.split(",")) for row in rows
    )
    source = {
        "columns": {"movement_type": "movement_type", "amount": "amount"},
        "types": {"payment": "P", "reserve_level": "L"},
        "payments_draw_reserve": True,
    }
    close(text, source, settings={"tolerances": {"set_aside": 1}})
    assert rows_of(books, "incurred") == {"2023": [700]}


@pytest.mark.parametrize(("rule", "paid", "incurred"), [("release", 35, 45), ("reverse", 5, 15)])
def test_payments_beside_a_list_of_open_claims(books, close, rule, paid, incurred):
    text = """claim_id,accident_date,booking_date,paid,case_reserve
A,2022-01-01,2022-05-05,30,
A,2022-01-01,2022-12-31,,70
B,2022-01-01,2022-12-31,,15
B,2022-01-01,2023-03-03,5,
B,2022-01-01,2023-12-31,,10
"""
    amounts = {"paid": "changes", "case_reserve": "snapshots"}
    close(text, {"amounts": amounts, "empty_amounts": "unchanged", "vanished_claims": rule})
    assert rows_of(books, "paid")["2022"] == [30, paid]
    assert rows_of(books, "incurred")["2022"] == [115, incurred]
    assert "do not fit" not in warnings_of(books)


def test_joined_segments_add_their_premium_and_what_is_left_out_is_named(books, close):
    premium = "segment,period,value\nMTPL,2022,600\nHull,2022,400\nMTPL,2023,700\nhull,2023,500\n"
    source = {"segments": {"motor": ["MTPL", "Hull"]}, "keep": {"company": 1}}
    defaults = {"methods": ["expected_loss"], "loss_ratio": 0.5, "tail": "none"}
    close(PAYMENTS, source, settings={"defaults": defaults}, premium=premium)
    assert only(books.view("segments"))["reserve"] == 0.5 * (1000 + 1200) - 700
    assert "1 row(s) with company = '2', for 7,000.00 paid" in warnings_of(books)

    source["leave_out"] = {"segment": "Hul"}
    short = premium.replace("hull,2023,500\n", "")
    run_id = close(PAYMENTS, source, settings={"defaults": defaults}, premium=short)
    assert "The premium of motor lacks Hull in 1 period(s)" in warnings_of(books, run_id)
    assert "No row has segment = 'Hul' under leave_out" in warnings_of(books, run_id)
    with pytest.raises(InputError, match=r"no movements.*3 row\(s\) with company = '1'"):
        close(PAYMENTS, {"keep": {"company": "01"}})

    index = "segment,period,value\nMTPL,2022,100\nHull,2022,104\n"
    with pytest.raises(InputError, match="different price indices"):
        close(PAYMENTS, source, price_index=index)
    with pytest.raises(InputError, match="periods of different lengths"):
        close(PAYMENTS, source, premium=premium.replace("Hull,2022", "Hull,2022Q1"))
    with pytest.raises(InputError, match=r"no column firm.*Correct source.keep"):
        close(PAYMENTS, {"keep": {"firm": 1}})


def test_a_new_map_or_filter_reaches_a_ledger_that_holds_the_old(books, close):
    stated = "claim_id,segment,accident_date,state\nA,x,2023-01-01,ok\nB,y,2023-01-01,test\n"
    booked = "movement_id,claim_id,booking_date,paid,state\n1,A,2023-02-01,4,\n2,B,2023-02-01,9,\n"
    source = {"columns": {"claim_id": "claim_id"}}
    close(booked, source, claims=stated)
    source |= {"segments": {"both": ["x", "y"]}}
    assert rows_of(books, "paid", close(booked, source, claims=stated), segment="both") == {
        "2023": [13]
    }
    run_id = close(booked, source | {"keep": {"claims.state": "ok"}}, claims=stated)
    assert rows_of(books, "paid", run_id) == {"2023": [4]}
    assert {row["check_name"] for row in books.view("findings", run_id)} == {"changed_history"}


SNAPSHOT = "{},2021-02-01,{},{}-12-31,{},0\n"
SNAPSHOT_HEADER = "claim_id,accident_date,closed_date,booking_date,paid,case_reserve\n"


@pytest.mark.parametrize("amounts", ["snapshots", "balances"])
def test_a_periods_end_is_not_the_day_of_booking(books, close, amounts):
    lives = {
        "settles": ("2022-05-01", 10, 30, 30),
        "dusty": ("2021-05-01", 10, "10.000000000000002", 10),
        "pays later": ("2021-05-01", 10, 10, 25),
    }
    text = SNAPSHOT_HEADER + "".join(
        SNAPSHOT.format(claim, closed, year, paid)
        for claim, (closed, *totals) in lives.items()
        for year, paid in enumerate(totals, 2021)
    )
    close(text, {"amounts": amounts})
    finding = only(books.view("findings"))
    assert [finding[name] for name in ("check_name", "claim_id", "amount")] == [
        "movement_after_close",
        "pays later",
        15,
    ]


@pytest.mark.parametrize("name", ["snapshots", "accidents", "readings", "parts", "movements"])
def test_a_source_table_may_have_any_name(books, tmp_path, name):
    placed(books, tmp_path, COVERAGES, "table", name)
    books.close(settings={"source": BY_COVER | {"movements": f"select * from {name}"}})
    assert rows_of(books, "paid") == {"2022": [600, 700], "2023": [100]}
