"""A real loss run (from the R package lossrx): balances by two SELECTs and by a mapping."""

from decimal import Decimal

from pytest import approx

from tests.support import OUTSIDE, matching, needs_outside_data, only

pytestmark = needs_outside_data

SETTINGS = '''
grain = "year"

[source]
claims = """
    select distinct on (occurrence_number)
        occurrence_number as claim_id, coverage as segment, loss_date as accident_date,
        rept_date as report_date, null as closed_date
    from snapshots
    order by occurrence_number, eval_date desc
"""
movements = """
    select
        occurrence_number || '/' || eval_date as movement_id,
        occurrence_number as claim_id,
        eval_date as booking_date,
        total_paid - lag(total_paid, 1, 0) over earlier as paid,
        total_incurred - total_paid - lag(total_incurred - total_paid, 1, 0) over earlier
            as reserve_change
    from snapshots
    window earlier as (partition by occurrence_number order by eval_date)
"""

[defaults]
tail = "none"
'''

# latest, ultimate − latest, standard error
EXPECTED = {
    ("AL", "paid"): ("16822314.45", 7_742_595.62, 4_310_505.97),
    ("WC", "paid"): ("36074758.58", 14_864_289.70, 2_721_068.43),
    ("AL", "incurred"): ("22352599.15", 9_370_219.36, 4_483_766.60),
    ("WC", "incurred"): ("41401533.04", 10_411_246.88, 1_908_317.56),
}


def test_closes_at_yearly_grain(books, new_books, tmp_path):
    source = new_books()
    source.sql(
        "create table snapshots (eval_date date, occurrence_number text, coverage text, "
        "loss_date date, rept_date date, status text, total_paid numeric, total_incurred numeric)"
    )
    with (
        source.warehouse.transaction() as transaction,
        (OUTSIDE / "loss-run" / "snapshots.csv").open() as file,
    ):
        transaction.cursor().copy_expert("copy public.snapshots from stdin csv header", file)
    config = tmp_path / "settings.toml"
    config.write_text(SETTINGS)

    result = books.cli("close", "2019", "--config", config, RESERVING_SOURCE_URL=source.url)

    assert_its_figures(books, result)


def test_closes_from_the_mapping_that_init_drafts(books, tmp_path):
    config = tmp_path / "settings.toml"
    books.cli("init", OUTSIDE / "loss-run" / "snapshots.csv", "--output", config)
    config.write_text(config.read_text() + 'tail = "none"\n')

    assert_its_figures(books, books.cli("close", "2019", "--config", config))


def assert_its_figures(books, result):
    assert result.returncode == 0, result.stderr
    assert matching(books.view("findings"), action="set_aside") == []
    for (segment, basis), (latest, to_come, std_error) in EXPECTED.items():
        row = only(books.view("reserve_totals"), segment=segment, method="mack", basis=basis)
        assert row["paid"] + (row["rbns"] if basis == "incurred" else 0) == Decimal(latest)
        assert float(row["ultimate"] - Decimal(latest)) == approx(to_come, abs=0.005)
        assert row["std_error"] == approx(std_error, abs=0.005)
