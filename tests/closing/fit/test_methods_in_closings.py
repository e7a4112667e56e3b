"""Further methods, their inputs and the actuary's judgement, in closings."""

import pytest
from pytest import approx

from pipeline.closing.close import reproduce
from pipeline.core.errors import InputError, RefusalError
from pipeline.methods.registry import METHODS
from tests.support import Ledger, assert_one_message, matching, only, three_years, total

PREMIUM = [("premium", "motor", str(year), 10_000_000) for year in (2021, 2022, 2023)]
WHY = {"reason": "Known large claim"}


def settings(**defaults):
    return {"defaults": {"tail": "none", **defaults}}


def selected_ultimates(books, run_id=None):
    return [
        float(row["ultimate"]) / 1000
        for row in matching(books.view("reserves", run_id), selected=True)
    ]


EXPECTED_LOSS = settings(methods=["expected_loss"], loss_ratio=0.5)


def test_the_demo_runs_every_method_that_suits_it(books):
    result = books.cli("demo", "--every-method")
    assert result.returncode == 0, result.stderr

    totals, run_off = books.view("reserve_totals"), books.view("run_off")
    fitted = {row["method"] for row in (*totals, *books.view("claim_counts"))}
    # No segment has positive increments throughout.
    assert fitted == {*METHODS, "blend"} - {"geometric_separation"}
    for segment, own in only(books.view("runs"))["settings"]["segments"].items():
        listed = {name for name in own["methods"] if not METHODS[name].counts_claims}
        assert listed <= {row["method"] for row in matching(totals, segment=segment)}
    for row in totals:
        assert matching(run_off, **{key: row[key] for key in ("segment", "method", "basis")})

    kinds = {
        (row["basis"], row["kind"]) for row in matching(books.view("residuals"), method="munich")
    }
    assert len(kinds) == 4
    where = {"segment": "mtpl_property", "method": "mack", "basis": "paid"}
    assert only(books.view("diagnostics"), name="calendar_effect", **where)["passed"] is False
    assert any("calendar" in row["message"] for row in matching(books.view("warnings"), **where))
    assert reproduce(books.warehouse, 1)[0].differences == []


def test_premium_from_a_select_is_summed_to_the_grain_and_kept_with_the_extraction(books):
    books.load(three_years()).sql(
        "create table earned as select 'motor' as segment, y || 'Q' || q as period, "
        "100 * q as premium "
        "from generate_series(2021, 2023) as y, generate_series(1, 4) as q"
    )
    source = {
        name: f"select * from reserving_store.loaded_{name}" for name in ("claims", "movements")
    }
    with_source = EXPECTED_LOSS | {"source": source | {"premium": "select * from earned"}}
    first = books.close(settings=with_source)
    assert selected_ultimates(books, first) == [0.5] * 3

    books.sql("delete from earned where period = '2022Q3'")
    with pytest.raises(RefusalError, match=r"Segment motor: .*premium is missing .* for 2022\."):
        books.close(settings=with_source)
    assert (
        selected_ultimates(books, books.close(settings=with_source, reuse_run=first)) == [0.5] * 3
    )


@pytest.mark.parametrize(
    ("series", "grain", "message"),
    [
        ([("premium", None, *row[2:]) for row in PREMIUM], "year", "premium names no segment"),
        (PREMIUM, "quarter", "not given by quarter"),
        ([*PREMIUM, ("premium", "motor", "2022Q1", 5)], "year", "2022Q1 more than once for motor"),
        ([("premium", "motor", "last year", 5)], "year", "the period 'last year'"),
    ],
)
def test_premium_that_cannot_be_placed(books, series, grain, message):
    with pytest.raises(InputError, match=message):
        books.load(three_years("home", three_years()), series).close(
            settings=EXPECTED_LOSS | {"grain": grain}
        )


def test_series_from_files(books, tmp_path):
    texts = {
        "claims": "claim_id,segment,accident_date,report_date,closed_date\n"
        "A,motor,2023-01-05,2023-01-06,",
        "movements": "movement_id,claim_id,booking_date,paid,reserve_change\n1,A,2023-12-01,10,5",
        "premium": "origin,premium\n2023,3000",
        "price-index": "period,value\n2023-12-31,100",
    }
    arguments = []
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
        arguments += [f"--{name}", tmp_path / name]
    assert books.cli("load", *arguments).returncode == 0
    assert selected_ultimates(books, books.close(settings=EXPECTED_LOSS)) == [1.5]

    (tmp_path / "premium").write_text("year,premium\n2023,1")
    assert_one_message(books.cli("load", *arguments), 2, "no column period or origin")


def test_exposure_and_a_price_index_reach_the_methods(books):
    """The origins double each year: by their exposure in one reading, by prices in the other."""
    series = [
        (measure, segment, str(2021 + year), 2**year)
        for measure, segment in (("exposure", "motor"), ("price_index", None))
        for year in range(3)
    ]
    options = {"scale_by": "exposure", "indexed": True, "future_inflation": 0}
    books.load(three_years(), series).close(
        settings=settings(methods=["mack", "geometric_separation"], **options)
    )

    reserves = {
        row["method"]: float(row["reserve"]) / 1000
        for row in matching(books.view("reserve_totals"), basis="paid")
    }
    # At today's prices each origin pays 4,000, 1,000 and 150.
    assert reserves == approx({"geometric_separation": 300 + 2000 + 600, "mack": 150 + 1000 + 150})


def test_weights_by_origin_and_an_adjustment(books):
    judgement = settings(
        methods=["mack", "expected_loss"],
        loss_ratio=0.5,
        by_origin=[
            {"first": 2022, "last": 2022, "weights": {"mack_on_paid": 0.25, "expected_loss": 0.75}}
        ],
        adjustments=[{"origin": 2023, "amount": -600_000, **WHY}],
    )
    books.load(three_years(), PREMIUM).close(settings=judgement)

    assert selected_ultimates(books) == approx([1650, 0.25 * 3300 + 0.75 * 5000, 6600 - 600])
    segment = only(books.view("segments"))
    assert segment["method"] == "blend"
    assert "Adjusts 2023 by -600,000.00 (Known large claim)" in segment["reason"]
    assert only(books.view("reserve_totals"), selected=True)["std_error"] is None
    # A year earlier 2022 stood at 4,000 incurred, and at 3,000 by chain ladder on paid.
    opening = total(books.view("run_off"), "opening", method="blend", component="ibnr")
    assert opening / 1000 == 0.25 * 3000 + 0.75 * 5000 - 4000


def test_weights_on_a_method_that_refuses_leave_no_reserve(books):
    judgement = settings(
        methods=["mack", "cape_cod"], by_origin=[{"first": 2023, "weights": {"cape_cod": 1}}]
    )
    with pytest.raises(RefusalError, match=r"weights need cape_cod .* premium is missing"):
        books.load(three_years()).close(settings=judgement)


def test_picks_and_exclusions_are_stored_with_their_reasons(books):
    pick = {"development": 2, "factor": 1, "basis": "incurred", **WHY}
    judgement = settings(factors=[pick], exclude=[{"diagonal": 2023, "basis": "paid", **WHY}])
    books.load(three_years()).close(settings=judgement)

    assert selected_ultimates(books) == approx([1650, 3600, 7200])
    assert "Picks 1 on incurred from development 2" in only(books.view("segments"))["reason"]
    assert only(books.view("runs"))["settings"]["defaults"]["mack"]["factors"] == [pick]


@pytest.mark.parametrize(
    ("given", "name"),
    [({"latest": 1}, "latest"), ({"smooth_from": 2, "smooth_with": "exponential"}, "smooth_from")],
)
def test_judgement_that_the_selected_method_cannot_use_is_reported(books, given, name):
    judgement = settings(
        methods=["mack", "marginal_totals"], selected_method="marginal_totals", **given
    )
    books.load(three_years()).close(settings=judgement)
    warnings = matching(books.view("warnings"), method="marginal_totals")
    assert f"does not use {name}" in only(warnings)["message"]


def test_a_mistyped_exclusion_fails_the_run(books):
    judgement = settings(exclude=[{"origin": "2012", "development": 1, **WHY}])
    with pytest.raises(InputError, match="Segment motor: There is no link ratio to exclude"):
        books.load(three_years()).close(settings=judgement)


def test_counts_and_pure_ibnr_come_from_the_report_dates(books):
    """Each year has four claims reported at once, two a year later and one after two years."""
    ledger = Ledger()
    for year in range(2019, 2024):
        for number, delay in enumerate([0, 0, 0, 0, 1, 1, 2]):
            reported = f"{year + delay}-06-01"
            ledger.claim(f"{year}/{number}", f"{year}-01-01", reported).book(reported, 0, 100)
            ledger.book(f"{year + delay}-07-01", 100, -100)
    options = {"delay": "report", "cut_off": 3, "development_breaks": []}
    books.load(ledger).close(settings=settings(methods=["trend_glm", "poisson"], **options))

    counts = matching(books.view("claim_counts"), method="count_chain_ladder")
    assert [row["reported"] for row in counts] == [7, 7, 7, 6, 4]
    assert [row["unreported"] for row in counts] == approx([0, 0, 0, 1, 3])
    assert len(matching(books.view("claim_counts"), method="poisson")) == 5
    assert float(only(books.view("reserve_totals"))["ibnr"]) == approx(400)
    assert float(total(books.view("run_off"), "result")) == approx(0, abs=1e-4)
