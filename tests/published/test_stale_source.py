"""`stale_source` on Bestová's ledger, whole and cut short."""

from datetime import timedelta

import pytest

from pipeline.core.errors import BlockedError
from pipeline.core.periods import parse_valuation_date
from pipeline.quality.staleness import Activity
from pipeline.statements import statement

QUARTERS = [parse_valuation_date(f"{year}Q{n}") for year in range(2000, 2007) for n in (1, 2, 3, 4)]
SIX_WEEKS = timedelta(weeks=6)


@pytest.fixture(scope="module")
def bestova(new_books):
    return new_books().load_bestova()


def activity(books, valuation_date, until):
    select = statement(
        "closing/check/completeness/activity",
        booked="reserving_store.loaded_movements",
        weighted_claims="(select *, 1 as weight from reserving_store.loaded_claims)",
    )
    return Activity(books.sql(select, last_day=until), valuation_date)


def test_none_of_the_28_complete_quarters_is_stale_or_quiet(bestova):
    whole = [activity(bestova, day, day) for day in QUARTERS]
    assert [(each.gaps(), each.quiet_end()) for each in whole] == [([], None)] * 28


@pytest.mark.parametrize("day", QUARTERS[12:], ids=str)
def test_cut_six_weeks_early_it_is_stale_from_2003_on(bestova, day):
    (lull,) = activity(bestova, day, day - SIX_WEEKS).gaps()
    assert lull.is_at_the_end


def test_a_closing_is_blocked_on_a_stopped_feed_and_on_old_data(books):
    books.load_bestova()
    with pytest.raises(BlockedError, match="stale_source"):
        books.close("2026Q3", {"grain": "quarter"})
    books.sql("delete from reserving_store.loaded_movements where booking_date > '2006-11-20'")
    with pytest.raises(BlockedError, match="stale_source"):
        books.close("2006Q4", {"grain": "quarter"})
