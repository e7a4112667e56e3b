"""A correction excuses the figures that it changed, and no others."""

import pytest

from pipeline.closing.close import reproduce
from tests.support import only, steady_book, steady_premium

PLAIN = {"tail": "none", "past_year_ends": 0}
BF = {"methods": ["mack", "bornhuetter_ferguson"], "loss_ratio": 0.7}
BLEND = {
    "methods": ["mack", "odp"],
    "selected_method": "mack",
    "selected_basis": "paid",
    "tail": 1.2,
    "by_origin": [{"newest": 1, "weights": {"odp": 1}}],
}
MOVED = "update reserving_store.reserves set ultimate = ultimate + 1 where method = '{}'"
WIDER = "update reserving_store.fits set std_error = 1 where method = '{}'"
UNFITTED = "delete from reserving_store.factors where method = 'bornhuetter_ferguson'"
REWORDED = "update reserving_store.doubts set message = 'Another tail' where kind = 'tail'"
DOUBTED = "insert into reserving_store.doubts values (1, 'motor', 'floor', 1, 'Another doubt')"
RETIMED = "update reserving_store.outlooks set incurred[1] = incurred[1] + 1"
ADJUSTED = {
    "methods": ["mack"],
    "adjustments": [{"origin": "2024", "amount": 1e5, "reason": "Court"}],
}


def swinging():
    return steady_book(incurred=(0.95, 1.4, 1.1, 1, 1, 1))


def paused():
    ledger = steady_book()
    ledger.claims[:] = [each for each in ledger.claims if "motor-2020" not in each]
    ledger.movements[:] = [each for each in ledger.movements if "motor-2020" not in each]
    return ledger


def slow():
    ledger, first = steady_book(), {}
    for movement in ledger.movements:
        if first.setdefault(movement[1], movement) is movement:
            movement[3] = 0
    return ledger


@pytest.mark.parametrize(
    ("ledger", "settings", "revision", "excused", "cause", "not_excused"),
    [
        (paused, {"methods": ["mack", "calibrated"]}, 5, MOVED.format("calibrated"),
         "without business", MOVED.format("mack")),
        (slow, BF, 5, UNFITTED, "0 % developed", MOVED.format("bornhuetter_ferguson")),
        (steady_book, BLEND, 5, REWORDED, "a blend's tail", DOUBTED),
        (swinging, ADJUSTED, 5, RETIMED, "rises and falls", MOVED.format("blend")),
        (steady_book, {"methods": ["mack", "trend_family"]}, 4, WIDER.format("trend_family"),
         "awkward triangles", MOVED.format("trend_family")),
        (paused, {"methods": ["mack", "trend_glm"]}, 4, MOVED.format("trend_glm"),
         "awkward triangles", MOVED.format("mack")),
    ],
    ids=["idle origin", "slow start", "tail of a blend", "swings",
         "sound cells", "awkward cells"],
)  # fmt: skip
def test_each(books, ledger, settings, revision, excused, cause, not_excused):
    books.load(ledger(), steady_premium("motor") if settings is BF else ())
    books.close("2024", {"defaults": PLAIN | settings})

    def after(change, revision):
        books.sql(
            "set local session_replication_role = replica; "
            f"update reserving_store.runs set revision = {revision}; {change}"
        )
        return reproduce(books.warehouse, 1)[0]

    assert after(excused, revision + 1).differences
    corrected = after("select 1", revision)
    assert corrected.differences == []
    assert any(cause in text for text in corrected.corrections)
    assert after(not_excused, revision).differences


def test_an_adjustment_expects_no_more_than_itself_where_incurred_rises_and_falls(books):
    books.load(swinging())
    adjustments = [{"origin": "2023", "amount": 1e5, "reason": "Court"}]
    for year in ("2023", "2024"):
        books.close(year, {"defaults": PLAIN | ADJUSTED | {"adjustments": adjustments}})
    row = only(books.view("actual_vs_expected", 2), origin="2023", basis="incurred")
    # Of a rise of 0.45 and falls of 0.4, the rise comes first.
    assert float(row["adjustments"]) == pytest.approx(1e5 * 0.45 / 0.85, rel=0.1)
