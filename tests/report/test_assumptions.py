"""Munich's lambdas, Sherman-Boor's r, the residuals and the tests, in the page and the workbook."""

import html
import io
import re
import zipfile

import numpy as np
from pytest import approx

from pipeline.report.assumptions.diagnostics import meaning_of
from pipeline.report.assumptions.residuals import residuals_of
from pipeline.report.charts import pattern_charts
from pipeline.report.pack import Pack
from pipeline.report.pages.templating import templates
from pipeline.report.wording import title_of
from tests.report.test_dot_plots import Read
from tests.report.test_report import words
from tests.report.test_workbook import opened, workbook_of
from tests.support import Ledger, matching, only, steady_book, three_years
from tests.warehouse.test_upgrade import release, restored, upgraded  # noqa: F401

QUICK = {"tail": "none", "past_year_ends": 0, "draws": 100}


def sections_of(books, run_id=1):
    """This part of each segment's page. The other charts take most of a page's time."""
    template = templates().from_string(
        '{% import "parts.html" as parts %}'
        '{% for segment in pack.detailed %}{% include "assumptions.html" %}{% endfor %}'
    )
    with books.warehouse.transaction() as transaction:
        return template.render(pack=Pack(transaction, run_id))


def sheet(workbook, name):
    """Its table, which ends at the first empty row."""
    header, *rows = workbook[name].values
    rows = rows[: next((at for at, row in enumerate(rows) if not any(row)), None)]
    return [dict(zip(header, row, strict=True)) for row in rows]


def charts(page):
    found = re.findall(r'<img src="([^"]+)" alt="Chart: ([^"]+)"', page)
    return {html.unescape(title): address for address, title in found}


def text_of(page):
    return html.unescape(words(page))


def test_munichs_lambdas_and_residuals_are_bestovas(books):
    defaults = QUICK | {"methods": ["mack", "munich"]}
    books.load_bestova().close("2006Q4", {"grain": "quarter", "defaults": defaults})
    page, content = sections_of(books), workbook_of(books)
    workbook = opened(content)

    # Her tables 7 and 8, and the first cells of her tables 18 to 21. Her triangles are printed
    # rounded, which alone moves lambda on incurred by 0.0014.
    printed = {
        "paid": ((0.392, 0.392178, 0.003585), 0.938, [1.29, 1.07, -0.73, -0.16]),
        "incurred": ((-0.115, -0.114757, -0.005087), 0.9179, [-1.22, -1.07, 0.74, 1.84]),
    }
    drawn = [address for title, address in charts(page).items() if "λ" in title]
    plots = zip(printed.items(), drawn, workbook["Munich"]._charts, strict=True)
    for (basis, (line, p_value, first_cells)), address, chart in plots:
        row = only(sheet(workbook, "Munich"), Basis=basis)
        assert (row["Lambda"], row["Slope"], row["Intercept"]) == approx(line, abs=0.0015)
        assert row["Intercept's p-value"] == approx(p_value, abs=0.01)
        assert row["By least squares"] == approx(row["Lambda"])
        assert f"{title_of(basis)} Least squares {row['Lambda']:.3f}" in text_of(page).replace(
            "−", "-"
        )

        pairs, ends = (plotted(workbook, series) for series in chart.series)
        assert len(pairs) == row["Pairs"]
        assert pairs[:2].ravel() == approx(first_cells, abs=0.015)
        read = Read(address)
        for x, y in (*ends, *read.lines[0]):
            assert y / x == approx(line[0], abs=0.003)
        assert np.abs(pairs[:, None] - read.dots).max(axis=2).min(axis=1).max() < 0.03
    assert text_of(page).count("look for outliers") == 1
    # She finds that the origins are not independent.
    assert "The link ratios have no calendar-period effect Fails, p < 0.001 Fails" in text_of(page)
    assert [title for title in charts(page) if title.startswith("Residuals")] == [
        "Residuals of Munich and Mack on paid",
        "Residuals of Munich and Mack on incurred",
    ]


def plotted(workbook, series):
    def cells(reference):
        name, area = reference.numRef.f.split("!")
        return [cell.value for (cell,) in workbook[name.strip("'")][area.replace("$", "")]]

    return np.array([cells(series.xVal), cells(series.yVal)]).T


def open_book(segment="motor", ledger=None):
    """Paid is [100, 160, 200, 210] [200, 300, 350] [100, 140] [50], and the case reserves are
    [100, 120, 70, 60] [100, 110, 40] [80, 70] [90]."""
    ledger = ledger or Ledger()
    changes = {
        2020: [(100, 100), (60, 20), (40, -50), (10, -10)],
        2021: [(200, 100), (100, 10), (50, -70)],
        2022: [(100, 80), (40, -10)],
        2023: [(50, 90)],
    }
    for year, steps in changes.items():
        ledger.claim(f"{segment}-{year}", f"{year}-02-01", segment=segment)
        for later, (paid, case) in enumerate(steps):
            ledger.book(f"{year + later}-06-15", paid, case)
    return ledger


def test_r_by_age_by_hand(books):
    books.load(open_book()).close(settings={"defaults": QUICK | {"tail": "sherman_boor"}})
    page, workbook = sections_of(books), opened(workbook_of(books))

    assert [list(row.values())[1:] for row in sheet(workbook, "Sherman-Boor r by age")] == [
        [1, 200, -20, None, approx(300 / 110)],
        [2, 90, 120, approx(90 / 120), approx(100 / 130)],
        [3, 10, 10, 1, 1],
    ]
    (use,) = matching(sheet(workbook, "Sherman-Boor r in use"), Tail="Sherman-Boor")
    assert (use["Tail's r"], use["From development"], use["Remark"]) == (approx(100 / 130), 2, None)
    assert "r \N{EN DASH} 0.75 1.00 r onward 2.73 0.77 1.00" in text_of(page)
    assert re.search(r'style="background:#\w+">0\.77<', page)
    read = Read(charts(page)["Paid for each 1 of case reserve released"])
    assert read.dots == approx(np.array([(2, 0.75), (3, 1)]), abs=0.02)
    assert read.lines[0][:, 1] == approx([300 / 110, 100 / 130, 1], abs=0.005)
    assert read.lines[1][:, 1] == approx([100 / 130] * 2, abs=0.005)


def test_an_r_that_is_not_the_triangles_own_says_why(books):
    growing = open_book("growing").book("2023-07-01", 0, 500, claim="growing-2021")
    ledger = open_book("indexed", three_years("settled", growing))
    index = [("price_index", None, str(2020 + at), 1.1**at) for at in range(4)]
    settings = {
        "defaults": {"methods": ["mack"], "past_year_ends": 0},
        "segments": {"indexed": {"indexed": True, "future_inflation": 0}},
    }
    books.load(ledger, index).close(settings=settings)
    page, uses = sections_of(books), sheet(opened(workbook_of(books)), "Sherman-Boor r in use")

    assert {row["Segment"]: (row["Tail's r"] == 1, row["Remark"]) for row in uses} == {
        "growing": (True, "Assumed: these ages give none"),
        "indexed": (False, "At today's prices"),
        "settled": (False, "Not needed: the oldest origin has no case reserve"),
    }
    assert "The one in use is marked" not in page


def test_each_methods_residuals_lie_in_their_periods(books):
    methods = ["mack", "odp", "bootstrap", "lognormal", "link_ratio_regression", "trend_family"]
    # The only payment out of line is made in 2021, on the origin 2018.
    ledger = steady_book().book("2021-08-01", 150_000, claim="motor-2018")
    settings = {"defaults": QUICK | {"methods": [*methods, "trend_glm", "gamma"]}}
    books.load(ledger).close("2024", settings)
    page, workbook = sections_of(books), opened(workbook_of(books))
    drawn = charts(page)

    for method, basis in {(row["method"], row["basis"]) for row in books.view("residuals")}:
        named = rf"Residuals of (.* )?{title_of(method)}\b.* ?on {basis}"
        assert len([title for title in drawn if re.fullmatch(named, title)]) == 1
    rows = matching(sheet(workbook, "Residuals"), Basis="paid")
    for method in ("mack", "odp", "link_ratio_regression"):
        largest = max(matching(rows, Method=method), key=lambda row: row["Residual"])
        assert (largest["Origin"], largest["Calendar period"]) == ("2018", "2021")

    (address,) = (own for title, own in drawn.items() if re.search("ODP.* on paid", title))
    residuals = [row["Residual"] for row in matching(rows, Method="odp")]
    for panel, place in enumerate((2018, 4, 2021)):
        dots = Read(address, panel).dots
        assert dots[dots[:, 1].argmax()] == approx((place, max(residuals)), abs=0.1)
    in_2021 = [
        row["Residual"] for row in matching(rows, Method="odp", **{"Calendar period": "2021"})
    ]
    assert Read(address, 2).lines[0][5] == approx((2021, np.mean(in_2021)), abs=0.02)

    for row in books.view("diagnostics"):
        assert meaning_of(row) != title_of(row["name"]), f"{row['name']} needs its plain words"
    assert re.search(r"normally distributed \(Shapiro-Wilk\) (Passes|Fails), p", text_of(page))
    assert re.search(r"its deviance is not too large (Passes|Fails), p", text_of(page))
    assert all(row["Meaning"] for row in sheet(workbook, "Diagnostics"))
    with books.warehouse.transaction() as transaction:
        (segment,) = Pack(transaction, 1).detailed
        last = 3 * len(residuals_of(segment)) - 1
        assert Read(pattern_charts.residuals(segment), last).texts[0].endswith("by calendar period")


def test_a_carried_segment_shows_its_own_runs_lambdas_and_its_name_stays_text(books):
    name = "=a!B1<i>"
    ledger = steady_book("other", steady_book(name))
    defaults = QUICK | {"methods": ["munich"]}
    munich = {"lambda_paid": 0.9, "lambda_fit": "huber"}
    books.load(ledger).close("2024", {"defaults": defaults | munich})
    books.close("2024", {"defaults": defaults}, segments=["other"])
    page, content = sections_of(books, 2), workbook_of(books, 2)
    workbook = opened(content)

    paid, incurred = matching(sheet(workbook, "Munich"), Segment=name)
    assert (paid["Lambda"], paid["Source"]) == (0.9, "Given in the settings")
    assert incurred["Source"] == "Huber's robust fit"
    assert {row["Source"] for row in matching(sheet(workbook, "Munich"), Segment="other")} == {
        "Least squares"
    }
    given, plain = Read(charts(page)["Paid, λ = 0.900"]).lines
    assert [y / x for x, y in (given[1], plain[1])] == approx(
        [0.9, paid["By least squares"]], abs=0.005
    )
    assert "<i>" not in page
    assert not any(cell.data_type == "f" for row in workbook["Munich"] for cell in row)
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        drawings = [parts.read(each) for each in parts.namelist() if "charts/chart" in each]
    assert len(drawings) == 4
    assert not any(b"a!B1" in each for each in drawings)


def test_thin_segments_and_refused_fits_show_what_there_is(books):
    ledger = (
        three_years("exact").claim("A", "2023-01-01", segment="one cell").book("2023-01-01", 5, 5)
    )
    for year in (2021, 2022, 2023):
        ledger.claim(f"N{year}", f"{year}-01-01", segment="no reserves").book(f"{year}-01-01", 7)
    methods = ["mack", "munich", "lognormal", "link_ratio_regression"]
    books.load(ledger).close(settings={"defaults": QUICK | {"methods": methods}})
    page, workbook = sections_of(books), opened(workbook_of(books))

    assert not matching(books.view("reserve_totals"), segment="one cell", method="lognormal")
    assert {(row["Lambda"], row["Source"], row["Pairs"]) for row in sheet(workbook, "Munich")} == {
        (0, "No residuals: the plain factors apply", None)
    }
    assert not workbook["Munich"]._charts
    assert {row["Segment"] for row in sheet(workbook, "Sherman-Boor r by age")} == {"exact"}
    assert not any("λ" in title for title in charts(page))
    assert not re.search(r"\b(nan|None|inf)\b", words(page))


def test_munich_refused_on_one_basis_still_shows_both_lambdas(books):
    munich = {"methods": ["munich"], "paid_tail": "none", "incurred_tail": "sherman_boor"}
    ledger = steady_book().book("2024-08-01", 0, 1000, claim="motor-2016")
    books.load(ledger).close("2024", {"defaults": QUICK | munich | {"mature_from": 50}})
    page, workbook = sections_of(books), opened(workbook_of(books))

    stored = only(books.view("parameters"), name="lambda_incurred", basis="paid")["value"]
    assert not matching(books.view("reserve_totals"), basis="incurred")
    row = only(sheet(workbook, "Munich"), Basis="incurred")
    assert (row["Lambda"], row["Source"], row["Pairs"]) == (approx(stored), "Least squares", None)
    assert [title[:4] for title in charts(page) if "λ" in title] == ["Paid"]
    assert len(workbook["Munich"]._charts) == 1


def test_a_released_versions_run_shows_them_too(upgraded):  # noqa: F811
    page, workbook = sections_of(upgraded, 3), opened(workbook_of(upgraded, 3))

    stored = matching(
        upgraded.view("parameters", 3), method="munich", basis="paid", name="lambda_paid"
    )
    shown = matching(sheet(workbook, "Munich"), Basis="paid")
    assert stored
    assert {row["Segment"]: row["Lambda"] for row in shown} == approx(
        {row["segment"]: row["value"] for row in stored}
    )
    assert sheet(workbook, "Sherman-Boor r by age")
    assert any(title.startswith("Residuals of Mack") for title in charts(page))
