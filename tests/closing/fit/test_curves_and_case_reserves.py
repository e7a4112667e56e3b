"""Generalised Cape Cod, smoothing, Clark and case development, through two closings."""

from pytest import approx

from pipeline.closing.close import reproduce
from pipeline.settings.closing import parse_settings
from tests.support import matching, only, steady_book, steady_premium, total, warnings_of

METHODS = ["mack", "cape_cod", "clark", "case_development"]
JUDGED = {
    "methods": METHODS,
    "tail": "weibull",
    "smooth_from": 4,
    "smooth_basis": "paid",
    "incurred_tail": "none",
    "trend": 0.03,
    "decay": 0.75,
    "rate_index": {str(year): year - 1916 for year in range(2016, 2025)},
    "clark": {"tail": "curve", "curve": "weibull", "last_age": 12, "scale_by": "premium"},
    "selected_method": "clark",
    "selected_basis": "paid",
    "by_origin": [{"newest": 2, "weights": {"cape_cod": 0.5, "case_development": 0.5}}],
    "past_year_ends": 1,
}


def test_they_are_booked_timed_carried_and_reproduced(books):
    books.load(steady_book(), steady_premium("motor"))
    books.approve(books.close("2023", {"defaults": JUDGED}))

    carried = books.close("2024", {"judgement": "carry_forward", "defaults": {}})
    stated = books.close("2024", {"defaults": JUDGED})

    def reserves(run_id):
        rows = books.view("reserve_totals", run_id)
        return {(row["method"], row["basis"]): row["reserve"] for row in rows}

    assert reserves(carried) == reserves(stated)
    assert {name for name, basis in reserves(stated) if basis == "paid"} == {*METHODS, "blend"}
    assert total(books.view("cash_flows", stated), "amount") == approx(
        reserves(stated)["blend", "paid"]
    )
    for name in METHODS:
        assert matching(books.view("run_off", stated), method=name, basis="paid")
    assert only(books.view("judgements", stated), name="trend")["kind"] == "prior"
    assert reproduce(books.warehouse, carried)[0].differences == []


def test_carried_smoothing_follows_a_change_of_tail(books):
    first = {"tail": "weibull", "smooth_from": 3, "past_year_ends": 0}
    books.approve(books.load(steady_book()).close("2023", {"defaults": first}))
    changed = {"tail": "exponential", "past_year_ends": 0}

    carried = books.close("2024", {"judgement": "carry_forward", "defaults": changed})
    stated = books.close("2024", {"defaults": first | changed})

    reserves = [only(books.view("segments", run))["reserve"] for run in (carried, stated)]
    assert reserves[0] == reserves[1]
    assert not matching(books.view("judgements", carried), name="smooth_with")


def test_a_new_origins_rate_level_is_no_change_of_settings(books):
    def settings(last_year, base):
        index = {str(year): base * (year - 1916) for year in range(2016, last_year + 1)}
        choice = {"methods": ["mack", "cape_cod"], "selected_method": "cape_cod", "tail": "none"}
        return {"defaults": choice | {"rate_index": index, "past_year_ends": 0}}

    books.load(steady_book(), steady_premium("motor"))
    books.approve(books.close("2023", settings(2023, 1)))

    run_id = books.close("2024", settings(2024, 2))

    assert "cannot be refitted" not in warnings_of(books, run_id)
    assert total(books.view("bridge", run_id), "changed_settings") == approx(0, abs=0.001)


def test_clark_keeps_its_own_tail_unless_one_is_set():
    def tails(**defaults):
        settings = parse_settings({"defaults": {"methods": ["mack", "clark"], **defaults}})
        again = parse_settings(settings.to_store()).for_segment(None)
        return [options.tail for options in again.options.values()]

    assert tails() == ["sherman_boor", "curve"]
    assert tails(tail=1.05) == [1.05, 1.05]
