"""What a closing books on Bestová's triangles at each quarter, against her 2006Q4 ultimates."""

import pytest
from pytest import approx

from pipeline.backtest.cuts import known_at
from pipeline.backtest.plan import Plan
from pipeline.backtest.trials import backtest_triangles
from pipeline.methods.registry import fit
from pipeline.selection.reserve import reserve_segment
from pipeline.settings.segment import resolve
from tests.support import matching, only, published, total

BESTOVA = published("mtpl_paid", incurred="mtpl_incurred")
ULTIMATES = fit("munich", BESTOVA, "incurred").ultimate
QUARTERS = BESTOVA.paid.origins[8:24]


def closed(quarter, **choice):
    then = known_at(BESTOVA, quarter)
    hindsight = ULTIMATES[: len(then.paid.origins)].sum() - then.paid.latest.sum()
    return reserve_segment(then, resolve({"defaults": choice})), hindsight


@pytest.mark.parametrize("quarter", QUARTERS[:12])
def test_with_no_settings_it_is_near_hindsight_or_a_doubt_names_the_tail(quarter):
    reserved, hindsight = closed(quarter)

    if reserved.booked != approx(hindsight, rel=0.2):
        messages = " ".join(doubt.message for doubt in reserved.doubts)
        assert "The Sherman-Boor tail" in messages
        assert messages.count('selection = "recommended"') == 1


def test_recommended_is_near_hindsight_and_its_range_holds_it():
    held = []
    for quarter in QUARTERS:
        reserved, hindsight = closed(quarter, selection="recommended")
        assert reserved.booked == approx(hindsight, rel=0.2), quarter
        held.append(0.05 <= reserved.range.percentile_of(hindsight) <= 0.95)

    assert sum(held) >= 0.8 * len(held)


def test_the_backtest_of_the_booked_reserve_sees_the_tail():
    def expected(**options):
        plan = Plan(("booked", "mack"), ("incurred",), ("2003Q2",), options)
        return [trial.expected for trial in backtest_triangles({"motor": BESTOVA}, plan)]

    (mack, with_tail), (same, without) = expected(), expected(tail="none")

    assert mack == same == approx(without)
    # Sherman-Boor's 1.032, as far as it was to emerge by the end of 2006.
    assert 1.02 < with_tail / without < 1.033


def test_the_headline_run_off_opens_with_what_the_rule_would_have_booked(books):
    settings = {"grain": "quarter", "defaults": {"past_year_ends": 0}}
    books.load_bestova().close("2006Q4", settings)
    books.close("2005Q4", settings)

    lines = books.view("headline_run_off", 1)
    assert {(row["opened_with"], row["method"]) for row in lines} == {("rule", "mack")}
    assert total(lines, "opening") == only(books.view("segments", 2))["booked_reserve"]
    assert float(total(lines, "result")) == approx(15.5e6, abs=0.05e6)
    refitted = matching(books.view("run_off", 1), method="munich", basis="incurred")
    assert float(total(refitted, "result")) == approx(109.8e6, abs=0.05e6)
