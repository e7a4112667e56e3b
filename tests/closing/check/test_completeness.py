"""A source that is stale, half loaded or at odds with the general ledger publishes nothing."""

from datetime import date

import pytest

from pipeline.closing.check.completeness import stale
from pipeline.closing.close import reproduce
from pipeline.core.errors import BlockedError, InputError
from pipeline.runs.inputs.readiness import why_incomplete
from pipeline.settings.closing import parse_settings
from tests.support import assert_one_message, matching, only, warnings_of

# Each day from 2021 to 2023, each segment has its number of claims. A claim is reserved at 300,
# and pays 100 and 200 out of that, 30 and 400 days later.
LEDGER = """
create table claim as
select segment || day || '/' || n as claim_id, segment, day as accident_date, day as report_date,
    cast(null as date) as closed_date
from (values ('motor', 9), ('marine', 1)) as segments (segment, daily),
    generate_series(1, daily) as n,
    (select date '2021-01-01' + i as day from generate_series(0, 1094) as i) as days;
create table posting as
select claim_id || '/' || later as movement_id, claim_id, accident_date + later as booking_date,
    paid, reserve_change
from claim,
    (values (0, 0, 300), (30, 100, -100), (400, 200, -200)) as s (later, paid, reserve_change)
where accident_date + later <= '2023-12-31'
"""
SOURCE = {"claims": {"table": "claim"}, "movements": {"table": "posting"}}
SETTINGS = {"source": SOURCE, "defaults": {"methods": ["mack"], "tail": "none"}}
STOPPED = "delete from posting where booking_date > '2023-11-20'"
# 1,065 first payments and 695 second ones, for each claim a day.
PAID_BY_ONE = 1065 * 100 + 695 * 200


@pytest.fixture
def source(books):
    books.sql(LEDGER)
    return books


def close(books, valuation="2023", settings=None, **options):
    return books.close(valuation, SETTINGS | (settings or {}), **options)


def blocked(books, *arguments, **options):
    with pytest.raises(BlockedError) as error:
        close(books, *arguments, **options)
    run_id = max(row["run_id"] for row in books.view("runs"))
    assert books.view("reserves", run_id) == []
    return str(error.value), matching(books.view("findings", run_id), action="block")


def test_a_stopped_feed_blocks_until_it_is_accepted_with_a_reason(source):
    source.sql(STOPPED)
    message, (finding,) = blocked(source)
    assert "The source has no movements in the 41 days from 2023-11-21" in message
    assert "--accept stale_source" in message
    assert (finding["check_name"], finding["segment"]) == ("stale_source", None)
    # 41 days on which ten claims pay 100 and ten pay 200. The estimate is cautious.
    assert 0.8 * 123_000 < finding["amount"] <= 123_000

    with pytest.raises(InputError, match="needs a reason"):
        close(source, accept=["stale_source"])
    run_id = close(source, accept=["stale_source"], reason="Early close")
    assert only(source.view("doubts", run_id), kind="stale_source")["message"].endswith(
        "Accepted: Early close"
    )
    source.approve(run_id)
    assert [each.differences for n in (1, run_id) for each in reproduce(source.warehouse, n)] == [
        [],
        [],
    ]
    # An approval answers for that date alone.
    message, _ = blocked(source, "2024")
    assert "from 2023-11-21 to the valuation date 2024-12-31" in message


def test_a_segment_carried_over_from_a_stale_run_is_still_doubted(source):
    source.sql("create table whole as select * from posting")
    source.sql(STOPPED)
    close(source, accept=["stale_source"], reason="Early close")
    source.sql("insert into posting select * from whole where booking_date > '2023-11-20'")
    run_id = close(source, segments=["motor"])
    # Marine's 41 days, with payments of 100 and 200 and a new claim of 300 on each.
    assert only(source.view("doubts", run_id), kind="not_taken_up")["amount"] == 41 * 300
    assert reproduce(source.warehouse, run_id)[0].differences == []


def test_the_command_takes_the_acceptance(source, tmp_path):
    source.sql(STOPPED)
    config = tmp_path / "settings.toml"
    config.write_text('[source]\nclaims = { table = "claim" }\nmovements = { table = "posting" }')
    command = ("close", "2023Q4", "--config", config)
    assert_one_message(source.cli(*command), 3, "stale_source")
    assert_one_message(source.cli(*command, "--accept", "stale"), 2, "stale_source")
    assert source.cli(*command, "--accept", "stale_source", "--reason", "Early").returncode == 0


@pytest.mark.parametrize("segment", ["marine", "motor"])
def test_one_segments_feed_is_named_and_can_be_accepted_alone(source, segment):
    source.sql(f"{STOPPED} and claim_id like '{segment}%'")
    _, (finding,) = blocked(source)
    assert finding["segment"] == segment
    accept = {"check": "stale_source", "reason": "Sold"}
    blocked(source, settings={"accept": [accept | {"segment": "other"}]})
    blocked(source, settings={"accept": [accept | {"valuation_date": "2022-12-31"}]})
    close(source, settings={"accept": [accept | {"segment": segment}]})


def test_an_acceptance_of_everything_for_good_is_refused():
    with pytest.raises(InputError, match="give the valuation_date"):
        parse_settings({"accept": [{"check": "stale_source", "reason": "Always"}]})


def test_payments_that_stop_while_reserves_go_on(source):
    source.sql(f"{STOPPED} and paid != 0")
    message, _ = blocked(source)
    assert "The source has no payments in the 41 days" in message


def test_an_early_close_does_not_hide_a_feed_that_stopped_long_before(source):
    source.sql(STOPPED)
    source.sql("delete from posting where booking_date > '2023-01-31' and claim_id like 'marine%'")
    _, findings = blocked(source)
    assert {row["segment"] for row in findings} == {None, "marine"}


def test_new_claims_that_stop_while_old_ones_go_on_are_warned_of(source):
    for table in ("posting", "claim"):
        source.sql(f"delete from {table} where claim_id ~ '^marine2023-12'")
    assert "Segment marine has no newly reported claims in the 31 days" in warnings_of(
        source, close(source, settings={"checks": {"stale_source": "warn"}})
    )


OPENED = """
insert into posting
select claim_id || '/opening', claim_id, '2023-01-01', sum(paid), sum(reserve_change)
from posting where booking_date <= '2023-01-01' group by claim_id;
delete from posting where booking_date <= '2023-01-01' and movement_id !~ 'opening'
"""
LATE = {"grain": "quarter", "history": {"starts": "2023-01-01", "opening_balances": True}}


def test_opening_balances_are_no_part_of_the_rhythm_or_of_the_years_payments(source):
    source.sql(OPENED)
    totals = with_totals(f"(date '2023-12-31', null, null, {10 * 364 * 300}, null, null)")
    close(source, settings=totals | LATE)
    source.sql("delete from posting where booking_date > '2023-03-31'")
    message, _ = blocked(source, settings=LATE)
    assert "The source has no movements in the 275 days" in message


def test_open_claims_that_have_gone_are_a_doubt(source):
    close(source)
    source.sql("delete from posting where claim_id ~ '^motor2023.*/1$'")
    doubt = only(source.view("doubts", close(source)), kind="lost_history")
    # 365 claims of 300, of which 335 have paid 100.
    assert doubt["amount"] == 365 * 300 - 335 * 100


def test_a_sample_of_a_large_segment_shows_it_too(source, monkeypatch):
    monkeypatch.setattr(stale, "MOST_MOVEMENTS", 3000)
    source.sql(f"{STOPPED} and claim_id like 'motor%'")
    _, (finding,) = blocked(source)
    assert finding["segment"] == "motor"
    assert 0.5 * 110_700 < finding["amount"] < 1.2 * 110_700


def test_a_hole_blocks_until_a_run_with_it_is_approved_and_a_new_one_blocks_again(source):
    source.sql("delete from posting where booking_date between '2023-03-01' and '2023-03-31'")
    message, _ = blocked(source)
    assert "no movements in the 31 days from 2023-03-01 to 2023-03-31" in message
    run_id = close(source, accept=["stale_source"], reason="Booked in another system")
    blocked(source)
    source.approve(run_id)
    assert matching(source.view("findings", close(source)), check_name="stale_source") == []

    source.sql("delete from posting where booking_date between '2022-08-01' and '2022-08-25'")
    _, (finding,) = blocked(source)
    assert "2022-08-01 to 2022-08-25" in finding["detail"]


def test_a_quiet_quarter_closes_with_a_warning(source):
    source.sql("delete from posting where booking_date > '2023-09-30' and claim_id ~ '/[4-9]$'")
    run_id = close(source)
    assert matching(source.view("findings", run_id), check_name="stale_source") == []
    assert "The source has only 1,104 movements in the 92 days" in warnings_of(source, run_id)


def test_with_warn_a_gap_is_a_doubt(source):
    source.sql(STOPPED)
    run_id = close(source, settings={"checks": {"stale_source": "warn"}})
    assert only(source.view("doubts", run_id), kind="stale_source")["amount"] > 0


def test_a_sparse_book_rests_for_a_year_but_not_for_many(source):
    source.sql("delete from posting where claim_id !~ '^marine.*-(01|05|09)-01/'")
    close(source, "2024")
    message, _ = blocked(source, "2027")
    assert "The source has no movements" in message


def test_waiting_ends_when_the_feed_has_caught_up(source):
    def why():
        return why_incomplete(source.warehouse, date(2023, 12, 31), parse_settings(SETTINGS))

    assert why() is None
    source.sql(f"{STOPPED} and claim_id like 'marine%'")
    assert why().startswith("Segment marine has no movements in the 41 days")


@pytest.mark.parametrize("is_approved", [True, False])
def test_money_that_has_gone_blocks_until_the_purge_is_accepted(source, is_approved):
    first = close(source)
    if is_approved:
        source.approve(first)
    source.sql("delete from posting where claim_id ~ 'motor.*/1$'")
    message, (finding,) = blocked(source)
    assert "(10.0 %) has gone" in message
    assert finding["check_name"] == "lost_history"
    assert finding["amount"] in (PAID_BY_ONE, 1095 * 300)

    purged = close(source, accept=["lost_history"], reason="Portfolio transfer")
    assert (
        "Portfolio transfer" in only(source.view("doubts", purged), kind="lost_history")["message"]
    )
    # A draft does not make the loss the new normal.
    blocked(source)
    source.approve(purged)
    close(source)


def test_renumbered_moved_or_a_few_deleted_rows_are_no_loss(source):
    close(source)
    source.sql("update posting set movement_id = 'new' || movement_id")
    source.sql("update claim set segment = 'hull' where segment = 'marine'")
    source.sql("delete from posting where claim_id ~ 'motor.*-0[1-9]/1$'")
    assert matching(source.view("findings", close(source)), check_name="lost_history") == []


def test_a_small_segment_that_is_half_loaded_blocks(source):
    close(source)
    source.sql("delete from posting where claim_id ~ 'marine.*[147]/1$'")
    _, (finding,) = blocked(source)
    assert (finding["check_name"], finding["segment"]) == ("lost_history", "marine")


def with_totals(*rows):
    select = (
        f"select * from (values {', '.join(rows)}) "
        "as t (valuation_date, segment, paid, paid_in_year, paid_in_period, case_reserve)"
    )
    return {"grain": "quarter", "source": SOURCE | {"control_totals": select}}


def test_control_totals_must_agree(source):
    # In 2023 a claim a day pays 100 on all 365 days, and 200 on the 365 from 2021-11-27 on.
    marine = f"{PAID_BY_ONE}, {365 * 300}, {92 * 300}, {1095 * 300 - PAID_BY_ONE}"
    whole = f"(date '2023-12-31', null, {10 * PAID_BY_ONE}, null, null, null)"
    right = with_totals(f"(date '2023-12-31', 'marine', {marine})", whole)
    run_id = close(source, settings=right)
    assert reproduce(source.warehouse, run_id)[0].differences == []

    # Rows that are set aside may be in the general ledger or not.
    source.sql("insert into posting values ('x', 'no such claim', '2020-01-01', 50, 0)")
    close(source, settings=right)

    source.sql("delete from posting where movement_id = 'marine2023-11-01/1/30'")
    message, findings = blocked(source, settings=right)
    assert [row["amount"] for row in findings] == [100] * 5
    assert "paid_in_period of segment marine at 2023-12-31 is 27,600.00" in message
    assert "the source has 27,500.00" in message

    message, _ = blocked(source, "2023Q3", settings=right)
    assert "state nothing for 2023-09-30" in message
