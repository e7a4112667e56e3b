"""The links and the paths in the manual lead somewhere."""

import re

import pytest

from tests.support import ROOT

PAGES = [
    "README.md",
    *sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md")),
]
FOLDERS = "pipeline|sql|dags|tests|docs|benchmarks|compose|examples|\\.ci|\\.github"


def prose_of(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)$", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_ends(page):
    prose = prose_of(page)
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            yield link
    for path in re.findall(rf"`((?:{FOLDERS})/[^`\s]*)`", prose):
        if not (ROOT / path).exists():
            yield path


@pytest.mark.parametrize("page", PAGES)
def test_every_link_and_path_exists(page):
    assert list(dead_ends(ROOT / page)) == []


def test_a_dead_end_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## A run's `id`\n[a](page.md#a-runs-id) [b](#gone) [c](gone.md) [d](https://example.org)\n"
        "`sql/migrations` `sql/gone` `2006/07`\n"
    )

    assert list(dead_ends(page)) == ["#gone", "gone.md", "sql/gone"]


def test_the_code_names_only_pages_that_exist():
    named = {
        page
        for folder in ("pipeline", "dags", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))
    }

    assert named
    assert named <= set(PAGES)
