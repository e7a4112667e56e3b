"""Each SQL file's `Reads` and `Leaves` lines name what its statements do."""

import re

import pytest

from tests.support import ROOT

SQL = ROOT / "sql"
FILES = sorted(
    name
    for name in (path.relative_to(SQL).as_posix() for path in SQL.rglob("*.sql"))
    if not name.startswith("migrations/")
)
OUR_FUNCTIONS = {
    name
    for path in (SQL / "migrations").glob("*.sql")
    for name in re.findall(r"function \w+\.(\w+)\([^)]*\)\s+returns setof", path.read_text())
}

NAME = r"(:?[a-z_][\w.]*)"
STEP = re.compile(r"(?:\bwith|,) (\w+)(?: \([\w, ]+\))? as (?:(?:not )?materialized )?\(")
CREATED = re.compile(
    rf"\bcreate (?:or replace )?(?:temporary |unique )?(?:table|view|index) "
    rf"(?:if not exists )?{NAME}"
)
CHANGED = re.compile(rf"\b(?:insert into|delete from|truncate|(?<!key )(?<!do )update) {NAME}")
READ = re.compile(
    rf"(?:(?<!distinct )(?<!delete )\bfrom|\bjoin|\busing(?! \()|\bindex [\w ]+? on) "
    rf"(?:lateral )?(?!lateral\b|brin\b){NAME}(\()?"
)
NOT_CODE = re.compile(r"--[^\n]*|'[^']*'|\bextract\(\w+ from\b")


def end_of_brackets(code, start):
    depth = 1
    for bracket in re.finditer(r"[()]", code[start:]):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return start + bracket.end()
    raise ValueError(f"A bracket is not closed: {code[start:]}")


def named_in(sql):
    """What is read and what is left. A file does not read what it has made itself."""
    reads, leaves, made = set(), set(), set()
    for code in " ".join(NOT_CODE.sub(" ", sql).split()).split(";"):
        # Until a step is complete, its name still means the table of that name.
        steps = {each[1]: end_of_brackets(code, each.end()) for each in STEP.finditer(code)}
        steps |= dict.fromkeys(re.findall(r"\bwith recursive (\w+)", code), 0)
        for each in READ.finditer(code):
            name, is_call = each.groups()
            is_step = each.start() >= steps.get(name, len(code))
            is_built_in = is_call and name not in OUR_FUNCTIONS and not name.startswith(":")
            if not (is_step or is_built_in or name in made):
                reads.add(name)
        made.update(CREATED.findall(code))
        leaves.update(made, CHANGED.findall(code))
    return {
        word: sorted(re.sub(r"^:(\w+)", r"<\1>", name) for name in names) or ["nothing"]
        for word, names in (("Reads", reads), ("Leaves", leaves))
    }


def header_of(sql):
    opening = re.match(r"(?:--.*\n)*", sql)[0]
    return {
        word: sorted(
            name
            for line in re.findall(rf"^-- {word}: (.*)$", opening, re.MULTILINE)
            for name in line.split(", ")
        )
        for word in ("Reads", "Leaves")
    }


@pytest.mark.parametrize("name", FILES)
def test_the_header_names_what_the_file_reads_and_leaves(name):
    sql = (SQL / name).read_text(encoding="utf-8")

    assert header_of(sql) == named_in(sql)
    assert not re.search(r"^--.*(?<![:\w]):\w", sql, re.MULTILINE), "write a slot as <name>"


@pytest.mark.parametrize(
    ("sql", "reads", "leaves"),
    [
        ("select 'from a', b is distinct from c, extract(year from d) -- from e", "", ""),
        ("with a as (select 1 from b), c (x) as (select 1 from a) select 1 from c", "b", ""),
        ("with a as materialized (select 1 from a) select 1 from a", "a", ""),
        ("select 1 from claims_at(1) cross join lateral unnest(x)", "claims_at", ""),
        ("select 1 from :rows as a inner join :at(1) using (x)", "<at> <rows>", ""),
        ("with a as (update b set x = 1 from c) insert into :d select 1", "c", "<d> b"),
        ("delete from a using b where x", "b", "a"),
        ("select 1 from a for no key update skip locked", "a", ""),
        ("create temporary table a as select 1 from b; select 1 from a", "b", "a"),
        ("create index if not exists a on b using brin (x)", "b", "a"),
    ],
)
def test_relations_are_told_from_other_names(sql, reads, leaves):
    assert named_in(sql) == {
        "Reads": reads.split() or ["nothing"],
        "Leaves": leaves.split() or ["nothing"],
    }


def test_the_code_and_the_templates_name_only_statements_that_exist():
    call = re.compile(r"\b(?:statement|over_movements|\.file|\.query)\(\s*[\"']([\w/]+)[\"']")
    named = {
        name
        for pattern in ("*.py", "*.html")
        for path in (ROOT / "pipeline").rglob(pattern)
        for name in call.findall(path.read_text(encoding="utf-8"))
    }

    assert {"runs/start", "report/payments_by_year"} <= named
    assert [name for name in named if not (SQL / f"{name}.sql").is_file()] == []
