"""The workbench's script, in a real browser."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.programs import browser_page
from tests.support import Ledger, only, three_years
from tests.workbench.people import at_a_workbench
from tests.workbench.test_judging import MACK, uneven

MARKUP = "<img src=x onerror=\"document.title='run'\"> & '/?#%"


def settle(page):
    page.wait_for_selector("#page:not([data-next], [aria-busy])")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settle(page)


def reserve_on(page):
    return Decimal(page.inner_text("#reserve").replace(",", ""))


def cell(page, origin, development):
    return page.locator(f'tr[data-origin="{origin}"] td[data-development="{development}"]')


@pytest.fixture(scope="module")
def browser():
    with browser_page() as page:
        page.set_default_timeout(120_000)
        yield page


@pytest.fixture
def page(browser):
    """No test may leave an error in the script, or ask anything of another server."""
    faults, places = [], set()
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda request: places.add(request.url.partition("://")[2].partition(":")[0]),
    }
    for event, listener in listeners.items():
        browser.on(event, listener)
    yield browser
    for event, listener in listeners.items():
        browser.remove_listener(event, listener)
    assert (faults, places - {""}) == ([], {"127.0.0.1"})


def open_segment(page, person, tab="incurred"):
    page.goto(f"{person.address}runs/1/segment?name=motor&tab={tab}")
    settle(page)


def test_a_review_by_keyboard_alone(books, alice, page):
    books.load(uneven()).close("2023", MACK)
    open_segment(page, alice)
    page.focus("#without-high-low")

    press(page, "Tab", "Enter")
    assert reserve_on(page) == Decimal("821.33")
    expect(cell(page, 2020, 1)).to_be_focused()
    expect(cell(page, 2020, 1)).to_have_css("text-decoration-line", "line-through")

    press(page, "Control+z", "ArrowDown", "d")
    assert reserve_on(page) == Decimal("839.67")

    press(page, "Control+z", "c")
    expect(page.locator("dialog")).to_contain_text("C2021", timeout=60_000)
    press(page, "Escape", "ArrowDown", "ArrowDown", "ArrowDown", "Enter")
    # The simple average is 1.6.
    assert reserve_on(page) == 671 + 176

    press(page, *["ArrowDown"] * 4, "2", "Enter")
    assert reserve_on(page) == 671 + 220
    expect(page.locator("#pick-1")).to_be_focused()


def test_quick_clicks_all_count_and_survive_a_reload(books, alice, page):
    books.load(uneven()).close("2023", MACK)
    open_segment(page, alice)

    page.evaluate(
        "cells => cells.forEach((own) => document.querySelectorAll('#ratios tbody tr')[own]"
        ".cells[1].click())",
        [0, 1, 0, 2],
    )
    settle(page)
    page.reload()

    # Only 2020's ratio of 2 is left.
    assert reserve_on(page) == 671 + 220
    expect(page.locator("td.out")).to_have_count(2)


def test_a_bad_entry_keeps_its_text_and_gets_its_message_beside_it(books, alice, page):
    books.load(three_years()).close("2023", MACK)
    open_segment(page, alice, "methods")
    wrong, message = page.locator("#adjust-2022"), page.locator("#message")

    page.fill("#adjust-2023", "100")
    wrong.fill("12,5")
    press(page, "Enter")

    expect(message).to_contain_text("with a point before the decimals")
    field, box = wrong.bounding_box(), message.bounding_box()
    assert 0 <= box["y"] - (field["y"] + field["height"]) < 10
    page.fill("#adjust-2021", "1")
    press(page, "Enter")
    assert (wrong.input_value(), reserve_on(page)) == ("12,5", 2_900_101)
    expect(wrong).to_have_attribute("aria-invalid", "true")

    wrong.fill("12.5")
    press(page, "Enter")
    assert (wrong.input_value(), reserve_on(page)) == ("12.50", Decimal("2900113.50"))
    expect(message).to_be_hidden()
    page.click("#undo")
    settle(page)
    assert wrong.input_value() == ""


def test_a_window_that_is_behind_catches_up_and_says_so(books, alice, page):
    books.load(three_years()).close("2023", MACK)
    open_segment(page, alice, "methods")
    alice.does(1, "adjust", origin="2021", value="5")

    page.fill("#adjust-2022", "70")
    press(page, "Enter")

    expect(page.locator("#message")).to_contain_text("in another window")
    assert (reserve_on(page), page.input_value("#adjust-2022")) == (2_900_005, "70")
    press(page, "Enter")
    assert reserve_on(page) == 2_900_075


def test_names_and_reasons_stay_text_from_the_portfolio_to_the_signature(books, page):
    books.load(three_years(MARKUP)).close("2023", MACK)

    with at_a_workbench(books, MARKUP) as person:
        page.goto(f"{person.address}runs/1")
        page.click("#segments a")
        settle(page)
        assert page.inner_text("h1") == MARKUP
        cell(page, 2021, 1).click(modifiers=["Shift"])
        page.fill("input.wanted", MARKUP)
        # Leaving the field enters the reason, and the link waits for that.
        page.click("#to-save")
        page.fill("#save-reason", MARKUP)
        page.click("#save")
        page.fill("#decision-reason", MARKUP)
        page.click("#approve")
        expect(page.locator("#outcome")).to_contain_text(f"by {MARKUP}: {MARKUP}", timeout=60_000)
        assert page.locator("img").count() == 0

    assert only(books.view("judgements", 2), kind="exclusion")["reason"] == MARKUP
    assert only(books.view("booked_runs"))["approval_reason"] == MARKUP


def test_forty_origins_scroll_under_the_reserve_on_a_laptop(books, alice, page):
    ledger = Ledger()
    for start in range(40):
        days = [
            f"{2014 + quarter // 4}-{quarter % 4 * 3 + 2:02}-01" for quarter in range(start, 40)
        ]
        ledger.claim(f"C{start}", days[0])
        for age, day in enumerate(days):
            ledger.book(day, (1000 + 37 * (start * age % 7)) // (age + 1))
    books.load(ledger).close("2023", MACK | {"grain": "quarter"})
    open_segment(page, alice)

    cell(page, "2014Q1", 1).focus()
    press(page, *["ArrowRight"] * 38)
    expect(cell(page, "2014Q1", 39)).to_be_in_viewport(ratio=1)
    press(page, *["ArrowLeft"] * 38, *["ArrowDown"] * 38)

    last = cell(page, "2023Q3", 1)
    expect(last).to_be_focused()
    assert last.bounding_box()["y"] < page.locator("#ratios tfoot").bounding_box()["y"] - 10
    for always in ("#reserve", "#range", "#pick-1", "#undo"):
        expect(page.locator(always)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
