"""A correction excuses the figures that it changed, and no others."""

import pytest

from pipeline.closing.close import reproduce
from tests.support import steady_book, steady_premium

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
        (steady_book, {"methods": ["mack", "trend_family"]}, 4, WIDER.format("trend_family"),
         "awkward triangles", MOVED.format("trend_family")),
        (paused, {"methods": ["mack", "trend_glm"]}, 4, MOVED.format("trend_glm"),
         "awkward triangles", MOVED.format("mack")),
    ],
    ids=["idle origin", "slow start", "tail of a blend", "sound cells", "awkward cells"],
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
