"""The range of the liability, the reasons not to sign, and the sign-off that records them."""

import json

import pytest
from pytest import approx

from pipeline.core.errors import InputError
from pipeline.report.summary import summary
from pipeline.runs.sign_off import decide
from tests.support import (
    Ledger,
    assert_one_message,
    matching,
    only,
    steady_book,
    steady_premium,
)

QUICK = {"past_year_ends": 0}
MISTYPED = {"adjustments": [{"origin": "2023", "amount": 15e6, "reason": "Meant 15,000"}]}
WEIGHTED = {
    "methods": ["mack", "bornhuetter_ferguson"],
    "loss_ratio": 0.7,
    "by_origin": [{"newest": 2, "weights": {"bornhuetter_ferguson": 1}}],
}


@pytest.fixture
def steady(books):
    return books.load(steady_book(), steady_premium("motor"))


def close(books, **choice):
    return books.close("2024", {"defaults": QUICK | choice})


def points(books, run_id, column="reserve", segment="motor"):
    rows = matching(books.view("ranges", run_id), segment=segment)
    return {row["probability"]: row[column] for row in rows}


def test_there_is_one_range_whatever_is_selected(steady):
    choices = [{}, {"selection": "recommended"}, {"methods": ["odp"], "tail": 1.2}, WEIGHTED]
    runs = [close(steady, **choice) for choice in choices]

    first = points(steady, runs[0])
    assert {0.05, 0.5, 0.75, 0.95, 0.995} <= first.keys()
    for run_id in runs:
        assert points(steady, run_id) == points(steady, run_id, segment=None) == first
    assert steady.view("doubts", runs[0]) == steady.view("doubts", runs[1]) == []
    assert {row["kind"] for row in steady.view("doubts", runs[2])} == {"outside_range", "tail"}


@pytest.mark.parametrize("selection", ["bestova", "recommended"])
def test_an_exclusion_moves_the_range_and_does_not_narrow_it(books, selection):
    books.load(steady_book().book("2021-07-01", 300_000, claim="motor-2020"))
    storm = {"origin": "2020", "development": 1, "reason": "Storm"}
    before, after = (
        points(books, close(books, selection=selection, exclude=each)) for each in ([], [storm])
    )

    assert after[0.5] < before[0.5] - 10_000
    assert after[0.95] - after[0.05] >= before[0.95] - before[0.05] - 0.01


def test_a_mistyped_adjustment_stands_out(steady):
    plain, mistyped = close(steady), close(steady, **MISTYPED)

    assert points(steady, mistyped, "before_adjustments") == points(steady, plain)
    assert 0.05 < only(steady.view("segments", plain))["percentile"] < 0.95
    assert only(steady.view("segments", mistyped))["percentile"] > 0.999
    doubt = steady.view("doubts", mistyped)[0]
    assert (doubt["kind"], float(doubt["amount"])) == ("outside_range", approx(15e6, rel=0.01))
    assert "adjustments of +15,000,000" in doubt["message"]


@pytest.mark.parametrize(
    ("premium", "choice"),
    [
        (1500, {}),
        (1.5e9, {}),
        (1.5e6, WEIGHTED | {"loss_ratio": 70}),
        (1.5e6, WEIGHTED | {"loss_ratio": 0.007}),
    ],
    ids=["in thousands", "in another currency", "prior in per cent", "prior divided twice"],
)
def test_an_absurd_loss_ratio_is_a_doubt(books, premium, choice):
    books.load(steady_book(), [(*row[:3], premium) for row in steady_premium("motor")])

    assert only(books.view("doubts", close(books, **choice)), kind="loss_ratio")["amount"] > 0


def test_where_the_data_gives_no_range_a_named_fallback_serves(books):
    books.load(Ledger().claim("A", "2024-01-01").book("2024-02-01", 100, 900))

    run_id = close(books, tail="none")

    assert "case reserves as they stand" in only(books.view("doubts"), kind="fallback")["message"]
    assert points(books, run_id)[0.05] < 900 < points(books, run_id)[0.95]


def test_a_run_with_doubts_is_approved_only_if_they_are_accepted(steady):
    required = {"sign_off": {"accept_doubts": "required"}}
    steady.approve(steady.close("2024", required))
    run_id = steady.close("2024", required | {"defaults": QUICK | MISTYPED})
    doubts = steady.view("doubts", run_id)

    refused = steady.cli("approve", run_id, "--reason", "Seen")
    assert_one_message(refused, 2, "--accept-doubts", doubts[0]["message"])
    assert only(steady.view("runs", run_id))["approval"] == "draft"
    accepted = steady.cli("approve", run_id, "--reason", "Seen", "--accept-doubts")
    assert accepted.stdout.index(doubts[0]["message"]) < accepted.stdout.index("is approved")
    run = only(steady.view("runs", run_id))
    assert run["accepted_doubts"] is True
    assert [row["message"] for row in run["decision_doubts"]] == [row["message"] for row in doubts]


def test_doubts_are_recorded_where_they_need_no_accepting_and_never_stop_a_rejection(steady):
    run_id = steady.approve(close(steady, **MISTYPED))
    strict = steady.close("2024", {"sign_off": {"accept_doubts": "required"}, "defaults": MISTYPED})
    with pytest.raises(InputError, match="is not approved"):
        steady.approve(strict)
    decide(steady.warehouse, strict, "rejected", decided_by="reviewer", reason="Mistyped")

    run = only(steady.view("runs", run_id))
    assert (run["accepted_doubts"], run["decision_doubts"][0]["kind"]) == (False, "outside_range")


def test_the_summary_leads_with_the_doubts_and_then_the_range(steady):
    text = summary(steady.warehouse, close(steady, **MISTYPED))

    places = [text.index(part) for part in ("Doubts:", "95 %  ", "adjustment 2023", "All methods")]
    assert places == sorted(places)


def test_what_the_data_cannot_feed_is_said_once(books, tmp_path):
    books.load(steady_book("home", steady_book(), seed=2))
    settings = tmp_path / "settings.toml"
    settings.write_text('grain = "year"\n[defaults]\nmethods = ["mack", "cape_cod", "benktander"]')

    closed = books.cli("close", "2024", "--config", settings)

    assert closed.stderr.count("premium is missing") == 1
    assert len([row for row in books.view("warnings") if "premium" in row["message"]]) == 4


def test_files_give_the_closings_reserve_and_range(steady, tmp_path):
    run_id = close(steady, selection="recommended")
    cells = [
        f"{row['origin']},{row['development']},{row['paid']},{row['incurred']},1500000\n"
        for row in steady.view("triangles")
    ]
    (tmp_path / "long.csv").write_text(
        "origin,development,paid,incurred,premium\n" + "".join(cells)
    )

    fitted = steady.cli(
        "fit",
        tmp_path / "long.csv",
        "--method",
        "recommended",
        "--quantiles",
        "0.05,0.95",
        "--json",
    )

    (result,) = json.loads(fitted.stdout)
    booked = only(steady.view("segments"))["booked_reserve"]
    assert result["total"]["reserve"] == approx(float(booked), abs=0.01)
    for probability, amount in result["quantiles"].items():
        assert points(steady, run_id)[float(probability)] == approx(amount, rel=1e-3)
    for row, own in zip(steady.view("make_up"), result["make_up"], strict=True):
        assert {name: row[name] for name in own} == approx(own)
        sources = ("paid", "incurred", "premium")
        weighed = sum(row[f"{name}_weight"] * row[f"{name}_says"] for name in sources)
        assert weighed + row["pooling"] + row["skew"] + row["tail"] == approx(row["ultimate"])


def test_a_method_or_basis_in_the_settings_overrides_recommended(steady):
    def selected(**choice):
        row = only(steady.view("segments", close(steady, **choice)))
        return row["method"], row["basis"], row["reserve"]

    assert selected(selection="recommended", selected_method="mack") == selected(
        selected_method="mack"
    )
    assert selected(selection="recommended", selected_basis="paid")[:2] == ("recommended", "paid")
    assert {row["incurred_weight"] for row in steady.view("make_up", 3)} == {0}
