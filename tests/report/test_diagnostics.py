"""The diagnostics, the split of IBNR and the correlation, in the page and the workbook."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from benchmarks.correlation import correlated_triangles
from pipeline.report.charts.canvas import ORANGE
from pipeline.report.charts.diagnostic_charts import diagnostic_charts
from tests.report.test_report import MARKUP, QUICK, page_of, words
from tests.report.test_workbook import opened, workbook_of
from tests.support import Ledger, only, three_years

SVG = "{http://www.w3.org/2000/svg}"
RATIOS = (
    "loss_ratio",
    "paid_loss_ratio",
    "frequency",
    "average_paid",
    "average_case_reserve",
    "closure_rate",
    "paid_to_incurred",
)


def cells(size, months=12, **ratios):
    """Each ratio is a function of the origin's number."""
    return [
        {"origin": str(2001 + origin), "age_months": (age + 1) * months}
        | {name: ratios[name](origin) if name in ratios else None for name in RATIOS}
        for origin in range(size)
        for age in range(size - origin)
    ]


def svg_of(chart):
    return ElementTree.fromstring(base64.b64decode(chart.address.partition(",")[2]))


def legend_of(chart):
    return [text.text for text in svg_of(chart).iterfind(f".//{SVG}text[@text-anchor='start']")]


def youngest_line(chart):
    """Read off the drawing, against the labels of its axis."""
    svg = svg_of(chart)
    labels = svg.findall(f".//{SVG}text[@text-anchor='end']")
    ticks = [(float(each.get("y")) - 3, float(each.text.replace(",", ""))) for each in labels]
    line = svg.find(f".//{SVG}path[@stroke='{ORANGE}'][@stroke-width='1.1']").get("d")
    heights = [float(y) for y in re.findall(r"[ML][\d.]+ ([\d.]+)", line)]
    return list(np.polyval(np.polyfit(*zip(*ticks, strict=True), 1), heights))


def test_each_chart_shows_its_ratio_in_the_unit_that_it_names():
    rows = cells(
        3,
        loss_ratio=lambda origin: 0.6 + origin / 10,
        frequency=lambda origin: 0.05 - origin / 100,
        average_paid=lambda origin: 20_000 * (origin + 1),
    )
    loss_ratio, frequency, average_paid = diagnostic_charts(rows[::-1])

    assert youngest_line(loss_ratio) == approx([60, 70, 80], abs=0.1)
    assert youngest_line(frequency) == approx([50, 40, 30], abs=0.1)
    assert youngest_line(average_paid) == approx([20, 40, 60], abs=0.1)
    assert "per 1,000 units" in frequency.note
    assert "in thousands" in average_paid.note


@pytest.mark.parametrize(
    ("size", "months", "ages"),
    [(3, 12, "12 24"), (10, 12, "12 24 36 48 72"), (9, 3, "3 6 12 24"), (60, 1, "3 6 12 24 48")],
)
def test_a_few_ages_are_drawn(size, months, ages):
    (chart,) = diagnostic_charts(cells(size, months, closure_rate=lambda _: 0.5))
    # In the legend, and again at each line's end.
    assert legend_of(chart) == 2 * ages.split()


def test_a_wild_average_is_a_ring_and_does_not_flatten_the_rest():
    (chart,) = diagnostic_charts(cells(12, average_paid=lambda at: 1e6 if at == 11 else 100))
    assert youngest_line(chart) == approx([100] * 11, abs=0.2)
    assert len(svg_of(chart).findall(f".//{SVG}circle")) == 1


def test_a_loss_ratio_on_paid_says_so_and_nothing_gives_no_chart():
    same = dict.fromkeys(("loss_ratio", "paid_loss_ratio"), lambda _: 0.5)
    assert [chart.title for chart in diagnostic_charts(cells(3, **same))] == ["Paid loss ratio"]
    assert diagnostic_charts([]) == diagnostic_charts(cells(1, **same)) == []


def with_late_claims():
    """Each year has a claim of 600 that is paid at once, and one of 400 that comes a year late."""
    ledger = Ledger()
    for year in (2021, 2022, 2023):
        ledger.claim(f"early-{year}", f"{year}-02-01").book(f"{year}-03-01", 600, 0)
        ledger.claim(f"open-{year}", f"{year}-02-01").book(f"{year}-03-01", 0, 1000)
        if year < 2023:
            ledger.claim(f"late-{year}", f"{year}-02-01", f"{year + 1}-02-01")
            ledger.book(f"{year + 1}-03-01", 400, 0)
    return ledger


def test_the_page_and_the_workbook_have_the_claims_their_ratios_and_the_split(books):
    books.load(with_late_claims()).close(settings={"defaults": QUICK})

    page = page_of(books)
    text = words(page)
    assert re.findall(r'alt="Chart: (Av[^"]*|Clo[^"]*)"', page) == [
        "Average paid",
        "Average case reserve",
        "Closure rate",
    ]
    assert "The loss ratio needs premium. Frequency needs exposure" in text
    assert "2022 3 1 2 0 66.7 % 500 1,000 50.0 % 2023 2 1 1 0 50.0 % 600 1,000 37.5 %" in text
    assert "Pure IBNR motor 400 0 0.0 % 400" in text
    assert "2023 600 1,000 400 0 400 1,400 2,000" in text

    workbook = opened(workbook_of(books))
    claims, ratios = (
        list(workbook[f"{kind} triangles"].values) for kind in ("Claim", "Diagnostic")
    )
    assert claims[0] == ("Segment", "Measure", "Origin", 12, 24, 36)
    assert ("motor", "Closed", "2022", 1, 2, None) in claims
    assert ("motor", "Average paid", "2021", 600, 500, 500) in ratios
    assert "Loss ratio" not in {row[1] for row in ratios}
    assert list(workbook["IBNR split"].values)[-1] == ("motor", "2023", 400, 400, 0)
    assert [row[-1] for row in workbook["Summary"].values][3:6] == ["Pure IBNR", 400, 400]
    assert "Correlation" not in workbook
    assert "move together" not in text


def test_a_total_split_that_lacks_a_segment_is_not_shown(books):
    ledger = three_years().claim("new", "2023-01-01", segment="new").book("2023-02-01", 5, 5)
    books.load(ledger).close(settings={"defaults": QUICK})

    text = words(page_of(books))
    assert re.search(r"Total \S+ \N{EN DASH} \N{EN DASH} \N{EN DASH} In ", text)
    assert "A segment without a split" in text


@pytest.mark.parametrize(("assumed", "is_noticed"), [(0, True), (1, False)])
def test_the_estimated_correlation_stands_beside_the_assumed_one(books, assumed, is_noticed):
    ledger = Ledger()
    drawn = correlated_triangles(np.random.default_rng(1), [12] * 3, 0.7)
    for name, triangle in zip(("a", "b", MARKUP), drawn.values(), strict=True):
        for row, payments in enumerate(triangle.increments, 2012):
            ledger.claim(f"{name}{row}", f"{row}-01-01", segment=name)
            for year, paid in enumerate(payments[: 2024 - row], row):
                ledger.book(f"{year}-06-01", round(float(paid), 2))
    books.load(ledger).close(settings={"defaults": QUICK, "risk": {"correlation": assumed}})
    found, page = only(books.view("correlations")), page_of(books)

    said = (
        f"a correlation of {assumed} between any two segments. Past payments show "
        f"{found['estimated']:.2f}, with a 90 % interval from {found['lower']:.2f} to "
        f"{found['upper']:.2f}."
    )
    assert words(page).count(said) == 1 + is_noticed
    assert ("probably too narrow" in page) == is_noticed
    assert "<script>" not in page
    matrix = words(page.partition("Correlation by pair")[2].partition("</table>")[0])
    pairs = [f"{row['estimated']:.2f}" for row in books.view("segment_correlations")]
    assert sorted(re.findall(r"\d\.\d\d", matrix)) == sorted(pairs)
    workbook = opened(workbook_of(books))
    assert workbook["Correlation"]["A2"].value == approx(found["estimated"])
    assert workbook["Correlation by pair"].max_row == 4
