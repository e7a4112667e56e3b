"""Reusing an extraction, re-running some segments, and reproducing a run."""

import pytest

from pipeline.closing.close import reproduce
from pipeline.core.errors import BlockedError, InputError
from tests.support import PURGED, assert_one_message, matching, only, three_years


def two_segments():
    return three_years("home", three_years())


def figures(books, view, run_id, **where):
    hidden = {"run_id": None, "carried_from": None}
    return [row | hidden for row in matching(books.view(view, run_id), **where)]


def test_a_reused_extraction_ignores_what_the_source_did_since(books):
    first = books.load(three_years()).close()
    changed = books.load(three_years().book("2023-07-01", 999)).close()
    again = books.close(reuse_run=first)
    assert figures(books, "reserves", again) == figures(books, "reserves", first)
    assert figures(books, "reserves", changed) != figures(books, "reserves", first)


def test_a_re_run_of_one_segment_is_still_a_whole_closing(books):
    first = books.load(two_segments()).close()
    settings = {"segments": {"home": {"tail": 2}}}
    second = books.close(settings=settings, segments=["home"])
    third = books.close(settings=settings, segments=["home"])

    for view in ("triangles", "factors", "reserves", "reserve_totals", "run_off", "parameters"):
        assert figures(books, view, third, segment="motor") == figures(
            books, view, first, segment="motor"
        )
    for run_id in (second, third):
        rows = {
            row["segment"]: (row["carried_from"], row["reserve"])
            for row in books.view("segments", run_id)
        }
        # Twice the ultimate of 11,550,000, less 8,650,000 paid.
        assert rows == {"motor": (first, 2_900_000), "home": (None, 14_450_000)}
    assert matching(books.view("warnings", third), step="aggregate") == []


def test_what_a_carried_segment_misses_is_reported_and_reconciled(books):
    books.load(two_segments()).close()
    later = two_segments().book("2023-07-01", 30, 12, claim="motor-2023")
    run_id = books.load(later).close(settings={"defaults": {"tail": 1.1}}, segments=["home"])

    data, settings = sorted(
        (row["message"] for row in matching(books.view("warnings", run_id), step="aggregate")),
        key=lambda message: "settings" in message,
    )
    assert "paid by +30.00, incurred by +42.00" in data
    assert "settings of run 1" in settings
    incurred = only(books.view("reconciliation", run_id), measure="incurred")
    assert [incurred[part] for part in ("in_triangles", "not_taken_up", "difference")] == [
        26_500_000,
        42,
        0,
    ]


def test_a_segment_that_is_new_is_fitted_even_if_not_asked_for(books):
    books.load(three_years()).close()
    run_id = books.load(two_segments()).close(segments=["motor"])
    assert only(books.view("segments", run_id), segment="home")["reserve"] == 2_900_000


def test_re_runs_that_cannot_be_made(books):
    books.load(two_segments()).close()
    for arguments, message in (
        (("2023", "--segment", "home"), "run 1 is by year"),
        (("2022", "--segment", "home"), "No run of 2022-12-31"),
        (("2023", "--reuse-run", 7), "no run 7"),
    ):
        assert_one_message(books.cli("close", *arguments), 2, message)
    with pytest.raises(InputError, match="Did you mean 'home'"):
        books.close(segments=["hone"])


def test_runs_reproduce_after_the_source_has_changed(books):
    books.load(two_segments()).close("2022")
    faulty = two_segments().book("2022-04-01", 5).book("2023-04-01", 7, claim="nobody")
    books.load(faulty).close(settings={"defaults": {"tail": "sherman_boor"}})
    partial = books.close(segments=["home"])
    with pytest.raises(BlockedError):
        books.load(three_years().book("2023-04-01", 10**7, claim="nobody")).close()
    books.load(three_years()).close("2022", **PURGED)
    runs = books.view("runs")

    for run in runs:
        assert reproduce(books.warehouse, run["run_id"])[0].differences == []
    result = books.cli("reproduce", partial)

    assert result.returncode == 0
    assert [line[:16] for line in result.stdout.splitlines()] == [
        "Run 3 reproduces",
        "Run 2 reproduces",
    ]
    assert books.view("runs") == runs
    assert books.close(**PURGED) == len(runs) + 1


def test_a_figure_that_was_tampered_with_does_not_reproduce(books):
    books.load(three_years()).close()
    books.sql(
        "alter table reserving_store.reserves disable trigger user; "
        "update reserving_store.reserves set ultimate = ultimate + 0.01 where origin = 2023"
    )
    assert_one_message(books.cli("reproduce", 1), 1, "does not reproduce", "6600000.01")
