"""When evidence blocks and when it is a doubt, and how much of a source is asked."""

import pytest

from pipeline.core.errors import BlockedError
from tests.sources.evidence.support import COLUMNS, case, doubts, export
from tests.support import Ledger, only


def test_an_approved_mapping_is_only_doubted_and_old_runs_reproduce(books, close, stop):
    text, source = case("voided-cheque")
    stop(text, source)
    books.approve(close(text.replace("Void", "Issued"), source))

    run_id = close(text, source, name="the next quarter")
    assert only(doubts(books, run_id), kind="mapping")["amount"] == 400
    stop(text, source | {"empty_amounts": "zero"})
    for earlier in (1, 2, run_id):
        assert books.cli("reproduce", earlier).returncode == 0


def test_loaded_files_are_asked_too(books):
    ledger = Ledger()
    for claim in "AB":
        ledger.claim(claim, "2022-01-01")
        for month, paid in enumerate((100, 200, 300, 300), 1):
            ledger.book(f"2022-{month:02d}-10", paid)
    doubt = only(doubts(books, books.load(ledger).close()), kind="mapping")
    assert (doubt["amount"], "Loaded files must hold changes" in doubt["message"]) == (1200, True)


def test_the_check_can_be_made_a_doubt(books, close):
    run_id = close(*case("voided-cheque"), checks={"wrong_mapping": "warn"})
    assert only(doubts(books, run_id), kind="mapping")["amount"] == 400


@pytest.mark.parametrize(
    ("header", "rows"),
    [("paid", ["22-04-01,40", "23-04-01,60"]), ("paid,reserve_change", ["22-04-01,50,50"])],
)
def test_one_habit_in_many_claims_is_no_evidence(books, close, header, rows):
    text = export(header, **{f"A{n}": rows for n in range(20)})
    assert doubts(books, close(text, {"columns": COLUMNS})) == []


def test_a_large_source_is_sampled_by_whole_claims(books):
    rows = (
        "select claim as claim_id, date '2022-01-01' as accident_date, "
        "date '2022-02-01' + step * step as booking_date, 10 * step as paid "
        "from generate_series(1, 10000) as claim, generate_series(1, 4) as step"
    )
    with pytest.raises(BlockedError, match=r"never falls in [0-9,]+ claims looked at") as blocked:
        books.close(settings={"source": {"movements": rows}})
    assert "2022-02-02 10.00; 2022-02-05 20.00; 2022-02-10 30.00; 2022-02-17 40" in str(
        blocked.value
    )
    assert only(books.view("findings", 1))["amount"] == pytest.approx(10_000 * 60, rel=0.05)
