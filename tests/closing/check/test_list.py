"""All that is known of a check follows from its file and its line in the list."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

from pipeline.closing.check.chain import ON_BOTH, ON_CLAIMS, ON_HISTORY, checks_of, links
from pipeline.closing.check.screen import screen_of
from pipeline.settings.check_file import FOLDER, Part, Stage, parse_check
from pipeline.settings.checks import CHECKS
from pipeline.settings.closing import Settings, parse_settings
from tests.support import ROOT

SQL = ROOT / "sql"
FILES = {path.stem: path for path in (SQL / FOLDER).rglob("*.sql")}
STORED = {
    name
    for path in (SQL / "migrations").glob("*.sql")
    for name in re.findall(r"create (?:table|function) reserving_store\.(\w+)", path.read_text())
}
EXAMPLE = """-- Finds: A payment of
-- Finds: a million
-- Actions: warn, set_aside, block
-- Default: warn
-- Scope: changed claims

-- Part: screen
select claim_id from present_movements;

-- Part: bookings
select row_id, 'A million.' as detail from sound_movements where paid = 1e6;
"""


def test_every_file_is_in_the_list_once():
    listed = [check.name for check in CHECKS if check.parts]
    assert FILES.keys() - listed == set(), "Add its line to CHECKS in pipeline/settings/checks.py."
    assert sorted(listed) == sorted(path.stem for path in (SQL / FOLDER).rglob("*.sql"))
    assert len({check.name for check in CHECKS}) == len(CHECKS)


def test_no_new_check_moves_a_reserve_by_default():
    assert [check.name for check in CHECKS if check.default == "set_aside"] == [
        "duplicate_movement",
        "duplicate_claim",
        "orphan_movement",
        "missing_value",
        "date_order",
        "implausible_date",
        "before_history",
    ], "Unchanged settings keep their reserve. Let it warn or block by default."


def test_a_screen_in_neither_form_is_told_so():
    check = parse_check("million", EXAMPLE.replace("present_movements", ":booked where paid = 1e6"))
    with pytest.raises(ValueError, match="only in the two forms"):
        screen_of([check])


def test_the_manuals_table_is_the_list():
    lines = ["| `check_name` | Finds | Default | Can also be |", "|---|---|---|---|"]
    for check in CHECKS:
        others = ", ".join(f"`{action}`" for action in check.actions if action != check.default)
        finds = check.finds + (". It can be accepted, with a reason" if check.cure else "")
        lines.append(f"| `{check.name}` | {finds} | `{check.default}` | {others} |")
    table = "\n".join(lines)

    if f"\n\n{table}\n\n" not in (ROOT / "docs/data/data.md").read_text(encoding="utf-8"):
        pytest.fail(f"Paste this under Checks in docs/data/data.md:\n\n{table}", pytrace=False)


def test_a_file_is_read():
    check = parse_check("million", EXAMPLE)

    assert (check.finds, check.default) == ("A payment of a million", "warn")
    assert check.screens == ("select claim_id from present_movements",)
    assert [part.stage for part in check.parts] == [Stage.BOOKINGS]
    assert not check.needs_every_claim
    assert parse_check(
        "million", EXAMPLE.replace("changed claims", "every claim")
    ).needs_every_claim


@pytest.mark.parametrize(
    ("written", "instead", "message"),
    [
        ("-- Part: screen\nselect claim_id from present_movements;\n", "", "Part: screen"),
        ("-- Part: screen\n", "", "each select a line"),
        ("Part: bookings", "Part: screen", "needs a select"),
        ("Part: bookings", "Part: booking", "Did you mean 'bookings'"),
        ("Part: bookings", "Part: balances", "set_aside cannot be"),
        ("-- Scope: changed claims\n", "", "lack the line `-- Scope"),
        ("changed claims", "some", "Unknown scope"),
        ("warn, set_aside, block", "warn", "Unknown list of actions"),
        ("warn, set_aside, block", "set_aside, block", "not among its actions"),
    ],
)
def test_a_faulty_file_is_refused(written, instead, message):
    with pytest.raises(ValueError, match=message):
        parse_check("million", EXAMPLE.replace(written, instead))


def test_a_run_has_no_check_that_came_after_it():
    stored = Settings().to_store()
    assert checks_of(SimpleNamespace(settings=parse_settings(stored))) == list(CHECKS)

    del stored["checks"][CHECKS[0].name]
    assert checks_of(SimpleNamespace(settings=parse_settings(stored))) == list(CHECKS[1:])


def test_every_stage_has_one_place_in_the_chain():
    assert [each for each in ON_CLAIMS + ON_BOTH + ON_HISTORY if isinstance(each, Stage)] == [
        *Stage
    ]


def named(word, link):
    """By the header. A check's is that of all its parts, and the screen has every check's."""
    own = FILES.get(link.name, SQL / "closing/check/chain" / f"{link.name}.sql")
    paths = [own, *FILES.values()] if link.name == "screen" else [own]
    text = "".join(path.read_text(encoding="utf-8") for path in paths)
    listed = ", ".join(re.findall(rf"^-- {word}: (.*)$", text, re.MULTILINE)).split(", ")
    return set(listed) & set(re.findall(r"\w+", re.sub(r"--.*", "", link.sql)))


def used_too_early(on_claims=ON_CLAIMS, on_both=ON_BOTH, checks=CHECKS):
    there, early = set(STORED), []
    for order, scope in ((on_claims, "scope_claims"), (on_both + ON_HISTORY, "scope_movements")):
        there.add(scope)
        for link in links(order, checks):
            leaves = named("Leaves", link)
            made = leaves & set(re.findall(r"create temporary \w+ (\w+)", link.sql))
            early += [(link.name, name) for name in (named("Reads", link) | leaves) - made - there]
            there |= made
    return early


def test_no_statement_uses_a_table_before_an_earlier_one_has_left_it():
    assert used_too_early() == []


def test_a_wrong_order_is_noticed():
    assert used_too_early(on_claims=ON_CLAIMS[:-1]) == [("implausible_date", "history_starts")]
    swapped = (*ON_BOTH[:-3], ON_BOTH[-2], ON_BOTH[-3], ON_BOTH[-1])
    assert used_too_early(on_both=swapped) == [("snapshot_notes", "claim_balances")]
    too_soon = replace(CHECKS[0], parts=(Part(Stage.CLAIMS, CHECKS[0].parts[0].select),))
    assert used_too_early(checks=[too_soon]) == [("duplicate_movement", "movements_sharing_id")]


def test_the_history_needs_no_screen_as_it_reads_nothing_that_is_screened():
    whole = STORED | {"scope_claims", "scope_movements", "present_claims", "present_movements"}
    for link in links(ON_HISTORY, CHECKS):
        assert named("Reads", link) <= whole, link.name
