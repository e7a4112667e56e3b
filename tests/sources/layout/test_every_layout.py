"""One random ledger gives the same triangles in every layout, and a wrong mapping is stopped."""

from collections import defaultdict
from itertools import product

import pytest

from pipeline.settings.source import SourceSettings
from pipeline.sources.database import Source, snapshot_of
from tests.exports import LAYOUTS, VALUED, as_csv, placed, random_events, triangles_of
from tests.support import matching

KINDS = ("changes", "balances")
# The manual's figure: so many claims with payments on two or more rows show a wrong kind.
ENOUGH_CLAIMS = 30


def cases(names):
    """Each layout meets a file and a table, on different ledgers."""
    for number, name in enumerate(names):
        yield name, 2 * number, "file"
        if "row order" not in name:
            yield name, 2 * number + 1, "table"


def apart(books, folder, rows, place, by):
    """Moves the claims' details to a table of their own, with a row for each of ``by``."""
    details = ("line", "accident", "reported")
    claims = {}
    for row in sorted(rows, key=lambda row: row["reported"]):
        own = {name: row[name] for name in (*by, *details)}
        claims.setdefault(tuple(row[name] for name in by), own)
    movements = [{name: cell for name, cell in row.items() if name not in details} for row in rows]
    return {
        "claims": placed(books, folder, as_csv(list(claims.values())), place, "claims"),
        "movements": placed(books, folder, as_csv(movements), place),
    }


def assert_closes_to(books, source, events):
    books.close(settings={"source": source, "large_claims": 10**9})
    cells = {
        (row["segment"], row["origin"], row["development"]): (row["paid"], row["incurred"])
        for row in books.view("triangles")
    }
    assert {key: cell for key, cell in cells.items() if any(cell)} == triangles_of(events)
    counted = books.sql("select sum(claims) from reserving_store.reported_claims")[0][0]
    assert counted == len({event.claim for event in events if event.reported <= VALUED})
    assert matching(books.view("doubts"), segment=None) == []
    return {row["check_name"] for row in books.view("findings")}


@pytest.mark.parametrize(("layout", "seed", "place"), list(cases(LAYOUTS)))
def test_every_layout_gives_the_ledgers_triangles(books, tmp_path, layout, seed, place):
    events = random_events(seed, most_parts=3)
    rows, source = LAYOUTS[layout](events)
    source["movements"] = placed(books, tmp_path, as_csv(rows), place)
    findings = assert_closes_to(books, source, events)
    assert findings == ({"vanished_claim"} if layout == "payments and snapshots" else set())


@pytest.mark.parametrize("by", [("claim",), ("claim", "part")])
@pytest.mark.parametrize(
    ("layout", "place"),
    [("balances", "file"), ("payments and reserve", "table"), ("levels", "file")],
)
def test_claims_may_stand_apart_whole_or_by_part(books, tmp_path, layout, place, by):
    events = random_events(len(layout), most_parts=3)
    rows, source = LAYOUTS[layout](events)
    source |= apart(books, tmp_path, rows, place, by)
    assert assert_closes_to(books, source, events) == set()


def evidence(books, folder, rows, source):
    source = source | {"movements": placed(books, folder, as_csv(rows), "file")}
    settings = SourceSettings.model_validate(source)
    with snapshot_of(Source(books.warehouse.url, settings, "the export")) as snapshot:
        return snapshot.evidence()


def showing(events):
    """The first so many claims that are paid in two years, so that snapshots show it too."""
    years = defaultdict(set)
    for event in events:
        if event.paid and event.day <= VALUED:
            years[event.claim].add(event.day.year)
    claims = sorted(claim for claim in years if len(years[claim]) > 1)[:ENOUGH_CLAIMS]
    assert len(claims) == ENOUGH_CLAIMS
    return [event for event in events if event.claim in claims]


def wrong_mappings(source):
    if "types" in source:
        if "reserve_level" in source["types"]:
            yield source | {"types": {"payment": "PAY", "reserve_set": "SET"}}
        else:
            yield source | {"payments_draw_reserve": not source["payments_draw_reserve"]}
        return
    right = source["amounts"]
    for kinds in product(KINDS, repeat=2):
        if [kind == "changes" for kind in kinds] != [kind == "changes" for kind in right.values()]:
            yield source | {"amounts": dict(zip(right, kinds, strict=True))}


TRIED = [name for name in LAYOUTS if name not in ("noise", "row order", "reverse row order")]


@pytest.mark.parametrize("layout", TRIED)
def test_a_wrong_kind_is_stopped_and_the_right_one_is_not(books, tmp_path, layout):
    for seed in range(5):
        rows, source = LAYOUTS[layout](showing(random_events(f"{layout} {seed}", claims=200)))
        assert evidence(books, tmp_path, rows, source) == []
        for wrong in wrong_mappings(source):
            found = evidence(books, tmp_path, rows, wrong)
            assert [each.kind for each in found if each.is_strong] == ["amounts"], (seed, wrong)


@pytest.mark.parametrize("layout", ["balances", "snapshots", "payments and reserve"])
def test_parts_that_are_not_mapped_are_stopped(books, tmp_path, layout):
    rows, source = LAYOUTS[layout](random_events(1, most_parts=2))
    del source["columns"]["part"]
    (first, *_) = evidence(books, tmp_path, rows, source | {"changed_claims": "latest"})
    assert (first.is_strong, first.cures[0].setting) == (True, 'part = "part"')
