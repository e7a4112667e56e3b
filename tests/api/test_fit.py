"""`fit`, `compare` and `run_backtest` on frames and files."""

import json
import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline import InputError, RefusalError, ReservingWarning, as_triangle, compare, fit
from pipeline.api.inputs.reading import Options
from pipeline.cli.commands.backtest import Output, backtest_files, parse_plan
from pipeline.cli.commands.fit import FitRequest, fit_files
from pipeline.methods.registry import METHODS
from tests.api.test_frames import YEARS, increments, wide
from tests.support import PUBLISHED

TAYLOR_ASHE = PUBLISHED / "taylor_ashe_paid.csv"
PAID, INCURRED = (PUBLISHED / f"munichre_{basis}.csv" for basis in ("paid", "incurred"))
PREMIUM = dict(zip(YEARS, (400, 500, 600, 700), strict=True))
# Half of the premium.
ULTIMATES = [200, 250, 300, 350]
BY_PREMIUM = {"method": "expected_loss", "loss_ratio": 0.5}


def test_mack_gives_the_published_figures():
    """Mack (1993), tables 2 and 3, in thousands."""
    result = fit(pd.read_csv(TAYLOR_ASHE))

    assert result.total.reserve == pytest.approx(18_681e3, abs=500)
    assert result.total.std_error / result.total.reserve == pytest.approx(0.13, abs=0.005)
    assert result.by_origin.reserve["10"] == pytest.approx(4_626e3, abs=500)
    assert result.factors.factor[1] == pytest.approx(3.49, abs=0.005)
    assert result.factors.to_ultimate[1] * 344_014 == pytest.approx(result.completed.iloc[-1, -1])


def test_quantiles_are_log_normal_unless_the_method_draws():
    result, drawn = fit(TAYLOR_ASHE), fit(TAYLOR_ASHE, "bootstrap", draws=1000)

    variance = math.log(1 + (result.total.std_error / result.total.reserve) ** 2)
    logs = NormalDist(math.log(result.total.reserve) - variance / 2, math.sqrt(variance))
    assert result.quantile(0.995) == pytest.approx(math.exp(logs.inv_cdf(0.995)))
    assert result.quantile([0.5, 0.995])[0.995] == result.quantile(0.995)
    assert (drawn.draws <= drawn.quantile(0.75)).sum() == 750
    for wrong in (95, 0, "0.5", [0.5, np.nan]):
        with pytest.raises(InputError, match="probabilities"):
            result.quantile(wrong)
    with pytest.raises(RefusalError, match="no standard error"):
        fit(wide(), "grossing_up").quantile(0.5)


@pytest.mark.parametrize("method", ["munich", "recommended"])
def test_frames_give_what_the_command_gives_for_their_files(method, capsys):
    request = FitRequest.parse(method, "incurred", ["tail=1.02"], "0.75")
    fit_files(request, PAID, {"incurred": INCURRED}, True)
    (printed,) = json.loads(capsys.readouterr().out)

    result = fit(pd.read_csv(PAID), method, pd.read_csv(INCURRED), basis="incurred", tail=1.02)

    expected = pd.DataFrame(printed["origins"]).set_index("origin").astype(float)
    found = result.by_origin[expected.columns].rename(index=str)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert result.quantile(0.75) == printed["quantiles"]["0.75"]
    assert result.warnings == printed["warnings"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fits_and_shows(method):
    origins = range(1, 11)
    options = METHODS[method].options.model_fields
    given = {"loss_ratio": 0.7, "draws": 200, "unreported_origins": 3, "future_inflation": 0.02}
    paid = pd.read_csv(TAYLOR_ASHE, index_col=0)

    result = fit(
        paid,
        method,
        incurred=paid * (1 + np.outer(np.linspace(0.8, 1.2, 10), np.linspace(1, 0, 10) ** 2)),
        premium=dict.fromkeys(origins, 8e6),
        counts=(paid / 1e4).round(),
        closed=(paid / 2e4).round(),
        exposure=[1000] * 10,
        **{key: value for key, value in given.items() if key in options},
    )

    assert result.total.reserve == pytest.approx(result.by_origin.reserve.sum())
    assert result.total.reserve > 0
    assert f"{result.total.ultimate:,.0f}"[:-1] in repr(result)
    assert list(result.factors.index) in ([], [10], [*range(1, 10)], [*range(1, 11)])
    assert not options.keys() & Options.model_fields.keys()


def test_a_method_says_what_it_lacks():
    for method, phrase in (("munich", "needs both"), ("cape_cod", "premium is missing")):
        with pytest.raises(RefusalError, match=phrase):
            fit(wide(), method)


def test_on_incurred_the_reserve_is_the_ibnr_and_says_so():
    paid = pd.DataFrame({1: [50, 80], 2: [120, None]}, index=YEARS[:2])
    incurred = pd.DataFrame({1: [100, 200], 2: [150, None]}, index=YEARS[:2])

    result = fit(paid, "grossing_up", incurred, basis="incurred")

    assert result.total[["ultimate", "reserve", "ibnr", "unpaid"]].tolist() == pytest.approx(
        [450, 100, 100, 250]
    )
    assert "it leaves the case reserves out" in repr(result)
    alone = fit(as_triangle(incurred), "grossing_up", basis="incurred")
    assert alone.total.ibnr == pytest.approx(100)
    assert "unpaid" not in alone.total


def test_amounts_that_were_called_incurred_stay_so():
    incurred = as_triangle(wide(), basis="incurred")

    assert fit(incurred).basis == "incurred"
    with pytest.raises(InputError, match="not called incurred"):
        fit(wide(), incurred=as_triangle(wide(), basis="paid"))


def test_paid_and_incurred_of_different_grains_are_refused():
    quarters = wide(pd.period_range("2020Q1", periods=4, freq="Q"))

    with pytest.raises(InputError, match=r"by 12 month.*, and the incurred by 3"):
        fit(wide(), incurred=quarters)


def test_paid_of_another_date_is_not_taken_off_the_ultimate():
    result = fit(wide().iloc[:3], incurred=2 * wide(), basis="incurred")

    assert "unpaid" not in result.total
    assert "Paid and incurred do not have the same origins." in result.warnings


def test_incremental_paid_goes_with_cumulative_incurred():
    paid = as_triangle(increments(), incremental=True)

    result = fit(paid, incurred=as_triangle(2 * wide(ages=(12, 24, 36, 48))), premium=PREMIUM)

    assert (result.by_origin.unpaid - result.by_origin.ibnr).tolist() == [240, 245, 220, 130]
    assert "not swapped" in " ".join(fit(paid, incurred=wide() / 2).warnings)


@pytest.mark.parametrize(
    "premium",
    [
        PREMIUM,
        list(PREMIUM.values()),
        np.array(list(PREMIUM.values())),
        pd.Series(PREMIUM).iloc[::-1],
        pd.Series(PREMIUM | {2019: 1, 2024: 1}, name="EP").rename(str),
        pd.Series(PREMIUM).set_axis(pd.period_range("2020", periods=4, freq="Y")),
        pd.Series(
            np.repeat([100, 125, 150, 175], 4), pd.period_range("2020", periods=16, freq="Q")
        ),
        pd.Series(PREMIUM).to_frame("earned"),
        pd.DataFrame({"year": YEARS, "premium": PREMIUM.values()}).iloc[::-1],
        {"motor": PREMIUM},
    ],
)
def test_premium_is_matched_by_origin(premium):
    assert fit(wide(), premium=premium, **BY_PREMIUM).by_origin.ultimate.tolist() == ULTIMATES


def test_premium_is_matched_by_segment(tmp_path):
    paid = pd.concat({"motor": wide(), "home": wide()})
    premium = pd.concat({"home": 2 * pd.Series(PREMIUM), "motor": pd.Series(PREMIUM)})
    premium.rename_axis(["segment", "origin"]).rename("premium").to_csv(tmp_path / "premium.csv")

    for given in (premium, tmp_path / "premium.csv", PREMIUM):
        result = fit(paid, premium=given, segment="motor", **BY_PREMIUM)
        assert result.by_origin.ultimate.tolist() == ULTIMATES


@pytest.mark.parametrize(
    ("paid", "premium", "phrase"),
    [
        (wide([1, 2, 3, 4]), pd.Series(PREMIUM.values()), "counts rows"),
        (wide(), pd.Series(PREMIUM.values(), index=[3, 4, 5, 6]), "no value for any origin"),
        (wide(), [1, 2, 3], "3 values for the 4 origins"),
        (wide().iloc[::-1], [4, 3, 2, 1], "not in the order of time"),
        (wide(), pd.Series([1, 2], index=[2020, 2020]), "twice"),
        (wide(), 500, "not int"),
    ],
)
def test_premium_is_never_matched_by_a_guess(paid, premium, phrase):
    with pytest.raises(InputError, match=phrase):
        fit(paid, "recommended", premium=premium)


def test_fiscal_years_of_one_name_must_begin_in_one_month():
    to_march, to_june = (pd.period_range("2021", periods=4, freq=f"Y-{m}") for m in ("MAR", "JUN"))
    premium = pd.Series(PREMIUM.values(), to_march)

    result = fit(wide(to_march), premium=premium, **BY_PREMIUM)

    assert result.by_origin.ultimate.tolist() == ULTIMATES
    for more in ({"premium": premium}, {"incurred": wide(to_march)}):
        with pytest.raises(InputError, match=r"begin in month 7, and .* in month 4"):
            fit(wide(to_june), **more)


def test_premium_that_lacks_an_origin_is_said_to():
    result = fit(wide(), premium={2020: 400, 2021: 500, 2022: np.nan})

    assert "There is no premium for origin 2022, 2023." in result.warnings


def test_options_name_origins_as_python_has_them():
    ratios = pd.Series([0.5, 0.5, 0.5, 1.0], index=YEARS)
    days = pd.date_range("2020", periods=4, freq="YS")
    exclusion = {"origin": days[0], "development": np.int64(1), "reason": "Large claim"}

    assert fit(wide(), "expected_loss", premium=PREMIUM, loss_ratio=ratios).total.ultimate == 1450
    assert fit(wide(days), exclude=[exclusion]).factors.factor[1] == pytest.approx(430 / 230)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"method": "mak"}, "Did you mean 'mack'"),
        ({"method": wide()}, "Give incurred as incurred="),
        ({"tial": 1.1}, "Did you mean 'tail'"),
        ({"basis": "incured"}, "Did you mean 'incurred'"),
        ({"basis": "counts"}, "mack fits paid or incurred"),
        ({"segment": "motor"}, "Unknown segment"),
        ({"incremental": True}, "cumulative already"),
    ],
)
def test_a_wrong_argument_is_named(arguments, phrase):
    with pytest.raises(InputError, match=phrase):
        fit(as_triangle(wide()), **arguments)


def test_doubts_come_first_and_reach_those_who_take_only_a_figure():
    with pytest.warns(ReservingWarning, match="not to sign") as said:
        result = fit(wide(), "recommended", draws=200)

    doubt = result.doubts.message[0]
    assert len(said) == 1
    assert result.warnings[0] == doubt
    text = " ".join(repr(result).split())
    assert text.index(doubt) < text.index("Ultimate")
    assert "not to sign" in result.plot().get_suptitle()


def test_users_text_stays_text():
    name = "<script>$x^$\x1b"
    paid = pd.concat({name: wide([f"<b>{year}" for year in YEARS]), "other": wide()})
    triangle = as_triangle(paid)
    result, several = fit(triangle[name]), compare(triangle[name], {name: {"method": "mack"}})

    for shown in (triangle, triangle[name], result, several):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
        assert "\x1b" not in repr(shown)


def test_the_plot_has_the_figures():
    result = fit(wide([f"$x^{year}^$" for year in YEARS]))

    figure = result.plot()

    latest, reserves, _ = figure.axes[0].containers
    assert [bar.get_height() for bar in latest] == [240, 245, 220, 130]
    assert [bar.get_height() for bar in reserves] == pytest.approx(list(result.by_origin.reserve))
    assert figure.axes[2].patches[0].get_x() == pytest.approx(result.quantile(0.05))
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(fit(wide(), "grossing_up").plot().axes) == 2


def test_methods_stand_side_by_side_and_a_refusal_is_listed():
    methods = {"mack": {}, "recent": {"method": "mack", "latest": 3}, "munich": {}, "odp": {}}

    several = compare(TAYLOR_ASHE, methods, sigma="log_linear")

    assert several.total.reserve[["mack", "odp"]].tolist() == pytest.approx([18_681e3] * 2, abs=500)
    assert several.by_origin.recent.equals(fit(TAYLOR_ASHE, latest=3).by_origin.reserve)
    assert several.total.high["mack"] == several["mack"].quantile(0.95)
    assert "munich: " in repr(several)
    assert "odp does not take sigma." in several.warnings
    assert len(several.plot().axes[0].get_yticklabels()) == 3
    with pytest.raises(InputError, match="Did you mean 'tail'"):
        compare(TAYLOR_ASHE, tial=1.1)


def test_fits_on_both_bases_are_compared_by_what_is_unpaid():
    methods = {"mack": {}, "incurred": {"method": "mack", "basis": "incurred"}}

    total = compare(wide(), methods, incurred=2 * wide()).total

    assert "reserve" not in total
    assert (total.ultimate - total.unpaid).tolist() == pytest.approx([835, 835])
    assert ((total.low < total.unpaid) & (total.unpaid < total.high)).all()


def test_the_usual_methods_are_those_that_suit_the_data():
    several = compare(wide(), premium=PREMIUM, draws=200)

    assert list(several.fits) == ["recommended", "mack", "odp", "cape_cod"]


def test_a_backtest_forecasts_from_what_was_known_at_the_cut():
    backtest = pipeline.run_backtest(wide(), "mack", at=2022, sigma=1)

    (trial,) = backtest.trials.itertuples()
    assert trial.actual == 230 + 245 + 220
    assert trial.expected == pytest.approx(230 + 210 * 230 / 200 + 120 * 410 / 210)


def test_a_backtest_gives_what_the_command_gives(tmp_path, capsys):
    plan = parse_plan(["mack,munich"], None, [], [], "reserve", None)
    backtest_files(plan, PAID, {"incurred": INCURRED}, [], [], Output(tmp_path, True))
    printed = json.loads(capsys.readouterr().out)

    backtest = pipeline.run_backtest(pd.read_csv(PAID), ["mack", "munich"], pd.read_csv(INCURRED))

    assert backtest.trials.equals(pd.DataFrame(printed["trials"]))
    assert backtest.scores.bias.tolist() == [row["bias"] for row in printed["scores"][:4]]
    assert "Munich on incurred" in backtest._repr_html_()
    assert [axes.get_title("left") for axes in backtest.plot().axes] == ["Mack", "Munich"]


@pytest.mark.parametrize(
    "origins",
    [
        pd.RangeIndex(2020, 2024),
        pd.period_range("2020Q1", periods=4, freq="Q"),
        pd.date_range("2020", periods=4, freq="YS"),
        pd.Index(["AY 2020", "AY 2021", "AY 2022", "AY 2023"]),
    ],
)
def test_results_line_up_with_the_users_own_origins(origins):
    premium, ratios = pd.Series(PREMIUM.values(), origins), pd.Series(0.5, origins)
    cells = wide(origins).rename_axis(index="origin", columns="lag").stack().dropna()

    for frame in (wide(origins), cells.rename("paid").reset_index()):
        result = fit(frame, "expected_loss", premium=premium, loss_ratio=ratios)
        assert (result.by_origin.ultimate / premium).tolist() == [0.5] * 4
        for table in (result.completed, as_triangle(frame).to_frame(), compare(frame).by_origin):
            assert table.index.tolist() == origins.tolist()


def test_fiscal_quarters_say_what_they_are_called():
    quarters = pd.period_range("2020Q1", periods=4, freq="Q-SEP")
    assert "2020Q1 is called 2019Q4" in fit(wide(quarters)).warnings[0]


def test_a_fits_own_tail_replaces_a_shared_one():
    methods = {"shared": {"method": "mack"}, "own": {"method": "mack", "tail": 1.0}}
    ultimates = compare(wide(), methods, paid_tail=1.1).total.ultimate
    assert ultimates["shared"] == pytest.approx(1.1 * ultimates["own"])


def test_a_backtest_drops_no_options():
    with pytest.raises(InputError, match="options that they share"):
        pipeline.run_backtest(TAYLOR_ASHE, {"mack": {"latest": 1}})


def test_incurred_can_be_fitted_alone():
    result = fit(incurred=wide())
    assert (result.basis, result.total.reserve) == ("incurred", fit(wide()).total.reserve)


def test_one_exclusion_needs_no_list():
    one = {"origin": 2022, "development": 1, "reason": "Hail"}
    reserves = [fit(wide(), exclude=given).total.reserve for given in (one, [one], [])]
    assert reserves[0] == reserves[1] != reserves[2]


def test_premium_under_a_heading_of_the_users():
    premium = pd.DataFrame({"origin": YEARS, "EP": PREMIUM.values()})
    assert fit(wide(), premium=premium, **BY_PREMIUM).by_origin.ultimate.tolist() == ULTIMATES


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"premium": "premium"}, r"as_triangle\(frame, premium=…\)"),
        ({"premium": pd.Series(400, [2020, 2020, 2021])}, "drop them if they are copies"),
        ({"origin": "ay"}, r"as_triangle\(frame, origin=…\)"),
        ({"loss_ratio": [0.5] * 4}, "a series or a dict by origin"),
        ({"paid": None}, "Give a triangle"),
    ],
)
def test_a_misplaced_argument_names_its_place(arguments, phrase):
    with pytest.raises(InputError, match=phrase):
        fit(**{"paid": wide()} | BY_PREMIUM | arguments)
