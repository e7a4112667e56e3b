"""The page, in a real browser."""

import re
from pathlib import Path

import pytest

from pipeline.core.errors import RefusalError
from pipeline.report.pack import SEGMENTS_IN_DETAIL, Pack
from pipeline.report.pages.page import render_page
from pipeline.runs.sign_off import decide
from tests.programs import browser_page
from tests.support import Ledger, assert_one_message, three_years, unfittable

QUICK = {"tail": "none", "methods": ["mack"], "past_year_ends": 1}
MARKUP = "<script>document.title='run'</script><img src=x>{{ 1/0 }}$\\frac"


def page_of(books, run_id=1):
    with books.warehouse.transaction() as transaction:
        return render_page(Pack(transaction, run_id))


def words(html):
    return " ".join(re.sub(r"<style.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL).split())


def test_the_demos_report_opens_offline_without_an_error(books, tmp_path):
    demo = books.cli("demo", RESERVING_HOME=tmp_path)
    (path,) = (tmp_path / "reports").glob("*.html")
    assert str(path) in demo.stdout

    requests, complaints = [], []
    with browser_page(offline=True) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(path.as_uri())

        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert complaints == []
        overview = page.locator("#overview")
        assert "Draft" in page.locator("header").inner_text()
        # Bestová's RBNS, and Munich's IBNR on her triangles.
        assert "mtpl_property Recommended on incurred 295.0" in words(overview.inner_text())
        assert "Munich on incurred 6,067.4 41.5 336.5" in words(page.inner_text("#segment-1"))
        assert len(books.view("doubts")) <= 5
        for answer in ("as booked", "Still to be paid", "Opening reserve", "needs attention"):
            assert overview.get_by_text(answer).bounding_box()["y"] < 700
        assert overview.locator(".notices li").first.bounding_box()["y"] < 600
        assert page.locator("#segment-1 img").count() == 15
        assert page.locator("#segment-1 .heat").count() == 6
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert "Paid 6,318,889,717.69" in words(page.locator("#audit").inner_text())


def test_users_text_stays_text(books, tmp_path):
    ledger = three_years(MARKUP).book("2023-05-01", 1, claim=MARKUP, id=MARKUP)
    books.load(ledger).close(reason=MARKUP)
    decide(books.warehouse, 1, "approved", decided_by=MARKUP, reason=MARKUP)
    result = books.cli("report", "--output", tmp_path / "a folder")

    with browser_page(offline=True) as page:
        page.goto(Path(result.stdout.splitlines()[0]).as_uri())

        assert page.locator("script, img[src=x]").count() == 0
        assert page.locator("#segment-1 h2").inner_text() == MARKUP
        assert page.locator(".standing").inner_text().startswith(f"Approved by {MARKUP} on")
        assert "draft" not in page.locator("body").inner_text().lower()


def test_a_rejected_and_a_superseded_run_say_so(books):
    books.load(three_years())
    for decision in ("rejected", "approved", "approved"):
        decide(books.warehouse, books.close(), decision, decided_by="reviewer", reason="Because")

    assert "Rejected by reviewer" in page_of(books, 1)
    assert "Superseded by a later approval" in page_of(books, 2)


def test_what_needs_attention(books):
    books.load(three_years()).close("2022")
    books.load(three_years().book("2021-07-01", 90_000, claim="motor-2021")).close("2023")

    text = words(page_of(books, 2))
    assert "Negative IBNR motor." in text
    assert "The largest is on claim motor-2021." in text
    assert "opens with run 1, which is not approved" in text


@pytest.mark.parametrize(
    ("ledger", "valuation", "settings"),
    [
        (Ledger().claim("A", "2023-01-01").book("2023-01-01", 0, 0), "2023", {}),
        (three_years(), "2023-09", {}),
        (three_years(), "2023", {"defaults": {"methods": ["grossing_up"], "tail": "none"}}),
        (three_years(), "2023", {"history": {"starts": "2022-12-31", "opening_balances": True}}),
        (three_years(), "2023", {"grain": "quarter", "origin": "report", "year_starts": 4}),
        (
            three_years(first_year=2012),
            "2023",
            {"grain": "month", "checks": {"stale_source": "warn"}},
        ),
    ],
    ids=["one empty cell", "mid-year", "no factors", "late history", "sparse", "long"],
)
def test_unusual_closings_have_a_page_without_gaps(books, ledger, valuation, settings):
    books.load(ledger).close(valuation, {"defaults": QUICK} | settings)

    text = words(page_of(books))
    assert "Selected reserve" in text
    assert not re.search(r"\b(nan|None|inf)\b", text)


def test_of_many_segments_the_largest_are_shown_in_detail(books, tmp_path):
    ledger = Ledger()
    for size in range(1, SEGMENTS_IN_DETAIL + 2):
        ledger.claim(f"C{size}", "2023-01-01", segment=f"s{size}").book("2023-01-01", 1, size)
    books.load(ledger).close()
    with books.warehouse.transaction() as transaction:
        assert {"s1"} == {*Pack(transaction, 1).segments} - {
            segment.name for segment in Pack(transaction, 1).detailed
        }

    page, _ = books.cli("report", "--segment", "s1", "--output", tmp_path).stdout.splitlines()
    text = Path(page).read_text()
    assert re.findall(r"<h2>(s\d+)</h2>", text) == ["s1"]
    assert "1 of 26 segments are shown in detail" in words(text)


def test_what_has_no_report(books, tmp_path):
    assert_one_message(books.cli("report"), 2, "no run yet")
    books.load(three_years()).close()
    assert_one_message(books.cli("report", "--segment", "home"), 2, "home")
    (tmp_path / "file").touch()
    assert_one_message(books.cli("report", "--output", tmp_path / "file"), 2, "Cannot write")

    with pytest.raises(RefusalError):
        books.load(unfittable()).close()
    assert_one_message(books.cli("report"), 2, "Run 2 is incomplete", "Segment thin")
