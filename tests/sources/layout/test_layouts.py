"""Sources in their own layouts, read by a mapping from files and from tables."""

import csv
import io
import re
import tomllib

import pytest

from pipeline.core.errors import BlockedError, InputError
from tests.exports import as_table
from tests.support import ROOT, assert_one_message, matching, only, rows_of, warnings_of

PAID = {"2022": [400, 900], "2023": [100]}
INCURRED = {"2022": [1000, 900], "2023": [800]}
LENIENT = {"tolerances": {"set_aside": 100, "closed_with_reserve": 100}}


def worked_mappings():
    """By title: the manual's files, of which the last has the movements, and their [source]."""
    manual = (ROOT / "docs" / "data" / "layouts.md").read_text(encoding="utf-8")
    return {
        section.splitlines()[0]: (
            re.findall("```csv\n(.*?)```", section, re.DOTALL),
            tomllib.loads(re.findall("```toml\n(.*?)```", section, re.DOTALL)[0])["source"],
        )
        for section in manual.split("\n### ")[1:]
    }


WORKED = worked_mappings()
(TYPED,), TYPED_SOURCE = WORKED["One amount with a movement type"]
(BALANCES,), BALANCES_SOURCE = WORKED["Running balances"]
(SNAPSHOTS,), SNAPSHOTS_SOURCE = WORKED["Loss-run snapshots"]
(SETTLED,), SETTLED_SOURCE = WORKED["One row for each settled claim"]


@pytest.fixture
def close(books, tmp_path):
    def run(text, source, valuation="2023", settings=None, **changes):
        (tmp_path / "export.csv").write_text(text, encoding="utf-8")
        source = source | {"movements": {"file": str(tmp_path / "export.csv")}} | changes
        return books.close(valuation, {"source": source} | (settings or {}))

    return run


def found(books, run_id=None):
    return [
        (row["check_name"], row["claim_id"], row["amount"])
        for row in books.view("findings", run_id)
    ]


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize("title", WORKED)
def test_the_manuals_mappings(books, tmp_path, title, place):
    texts, source = WORKED[title]
    for relation, text in zip(("movements", "claims"), reversed(texts), strict=False):
        where = str(tmp_path / relation) if place == "file" else f"My {relation}"
        (tmp_path / relation).write_text(text)
        as_table(books, f"My {relation}", text)
        more = {key: value for key, value in source[relation].items() if key != "file"}
        source = source | {relation: more | {place: where}}
    books.close(settings={"source": source})
    assert rows_of(books, "paid") == PAID
    unknown = {"2022": [None, None], "2023": [None]}
    assert rows_of(books, "incurred") == (unknown if "settled" in title else INCURRED)
    assert found(books) == []


def test_paid_only_selects_mack_on_paid_with_the_usual_settings(books, close):
    close(SETTLED, SETTLED_SOURCE, settings={"defaults": {}})
    selected = only(books.view("reserve_totals"))
    assert (selected["method"], selected["basis"], selected["selected"]) == ("mack", "paid", True)
    assert selected["reserve"] == 100 * 900 / 400 - 100
    assert "Munich needs both" in warnings_of(books).replace(" chain ladder", "")


def test_without_report_dates_the_run_off_is_one_total(books, close):
    close(BALANCES, BALANCES_SOURCE, "2022")
    run_id = close(BALANCES, BALANCES_SOURCE)
    for method in ("mack", "booked"):
        row = only(books.view("run_off", run_id), method=method, basis="incurred")
        assert [row[name] for name in ("component", "opening", "paid", "result")] == [
            "total",
            600,
            500,
            100,
        ]
    assert "cannot be split into RBNS and IBNR: the source has no report dates" in warnings_of(
        books
    )


def test_a_payment_that_does_not_draw_the_reserve_and_gross_of_recoveries(books, close):
    close(TYPED, TYPED_SOURCE, settings={"recoveries": "gross"}, payments_draw_reserve=False)
    assert rows_of(books, "paid")["2022"] == [400, 950]
    assert rows_of(books, "incurred")["2022"] == [1400, 1900]


@pytest.mark.parametrize(("incurred_is", "incurred"), [("gross", 70), ("net", 100)])
def test_incurred_before_or_after_recoveries(books, close, incurred_is, incurred):
    text = (
        "claim_id,accident_date,booking_date,paid,incurred,recovered\n"
        "1,2023-01-01,2023-02-01,60,100,-30"
    )
    source = {"incurred_is": incurred_is, "signs": {"recovered": -1}}
    with pytest.raises(InputError, match="a change or a total to date"):
        close(text, source)
    close(text, source, amounts="changes")
    assert (rows_of(books, "paid"), rows_of(books, "incurred")) == (
        {"2023": [30]},
        {"2023": [incurred]},
    )


@pytest.mark.parametrize(
    ("text", "source", "changes", "message"),
    [
        (TYPED.replace("REL", "FEE"), TYPED_SOURCE, {}, r"not under \[source.types\]: 'FEE'"),
        (TYPED.replace("REL", ""), TYPED_SOURCE, {}, "'none'"),
        (TYPED, TYPED_SOURCE, {"signs": {}}, "payment add up to -1,050.00"),
        (TYPED, TYPED_SOURCE, {"payments_draw_reserve": None}, "set payments_draw_reserve"),
        (TYPED, TYPED_SOURCE, {"signs": {"paid": -1}}, "takes their names, not paid"),
        (BALANCES, BALANCES_SOURCE, {"amounts": "changes"}, "case_reserve, which does not suit"),
        (BALANCES.replace("outstanding", "os"), BALANCES_SOURCE, {}, "no column outstanding"),
        (SETTLED.replace("amount", "reserve_change"), SETTLED_SOURCE, {}, "no column amount"),
        (
            SETTLED,
            SETTLED_SOURCE,
            {"columns": {"paidd": "a"}},
            "Did you mean 'source.columns.paid'",
        ),
        (SETTLED, SETTLED_SOURCE, {"claims": {"table": "a"}}, "in files too"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(books, close, text, source, changes, message):
    with pytest.raises(InputError, match=message):
        close(text, source, **changes)
    assert books.view("reserves") == []


def test_a_currency_column_that_is_not_mapped_is_pointed_out(books, close):
    close(SETTLED.replace("\n", ",Ccy\n"), SETTLED_SOURCE)
    assert "Ccy is not mapped as currency" in warnings_of(books)


def test_ignored_types_are_counted_in_a_warning(books, close):
    text = TYPED + "008,2023-05-01,2023-05-02,2023-07-01,memo,77\n"
    close(text, TYPED_SOURCE, types=TYPED_SOURCE["types"] | {"ignored": ["MEMO"]})
    assert rows_of(books, "incurred") == INCURRED
    assert "1 movements of type memo, for 77.00, are ignored" in warnings_of(books)


def test_rows_of_a_flat_table_that_disagree_about_their_claim(books, close):
    text = TYPED.replace("2022-03-01,2022-03-04,2022-09-01", ",,2022-09-01")
    assert found(books, close(text, TYPED_SOURCE)) == []
    text = TYPED.replace("2022-03-01,2022-03-04,2022-03-04", "2021-03-01,2022-03-04,2022-03-04")
    with pytest.raises(BlockedError, match="conflicting_claim"):
        close(text, TYPED_SOURCE)
    run_id = close(text, TYPED_SOURCE, changed_claims="latest")
    assert rows_of(books, "paid", run_id) == PAID
    assert found(books, run_id) == [("changed_claim", "007", 900)]


def test_equal_rows_without_ids_both_count_and_are_pointed_out(books, close):
    close(TYPED + TYPED.splitlines()[-1], TYPED_SOURCE)
    assert rows_of(books, "paid")["2023"] == [200]
    assert found(books) == [("repeated_amount", "008", 100)]


def test_empty_amounts_are_findings_unless_they_mean_zero(books, close):
    text = BALANCES.replace("1,0,1000", "1,,1000")
    assert found(books, close(text, BALANCES_SOURCE, empty_amounts="zero")) == []
    assert ("missing_value", "007", 1000) in found(
        books, close(text, BALANCES_SOURCE, settings=LENIENT)
    )


@pytest.mark.parametrize(
    ("row", "check"),
    [
        ("007,2022-03-01,2022-12-01,3,NaN,5", "missing_value"),
        ("007,2022-03-01,2021-12-01,0,50,5", "date_order"),
        ("007,2022-03-01,2022-09-01,2,400,600", "duplicate_movement"),
    ],
)
def test_a_faulty_balance_takes_no_money_out_of_the_next(books, close, row, check):
    close(f"{BALANCES}{row}\n", BALANCES_SOURCE, settings=LENIENT)
    assert (rows_of(books, "paid"), rows_of(books, "incurred")) == (PAID, INCURRED)
    assert only(books.view("findings"))["check_name"] == check


def test_two_balances_on_one_day_need_an_order(close):
    columns = {key: name for key, name in BALANCES_SOURCE["columns"].items() if key != "sequence"}
    with pytest.raises(BlockedError, match="conflicting_movement"):
        close(BALANCES, BALANCES_SOURCE, columns=columns)


def loss_run(**claims):
    """Each claim has, for the ends of 2021 to 2023, None or its paid, incurred and status."""
    rows = [
        f"{year}-12-31,{claim},motor,2021-03-01,2021-03-04,{state[2]},{state[0]},{state[1]}"
        for claim, states in {"steady": [(0, 0, "Open")] * 3, **claims}.items()
        for year, state in enumerate(states, start=2021)
        if state
    ]
    return "\n".join([SNAPSHOTS.splitlines()[0], *rows, ""])


def test_claims_that_reopen_or_skip_a_snapshot(books, close):
    reopens = [(10, 10, "Closed"), (10, 50, "Open"), (40, 40, "closed")]
    close(loss_run(reopens=reopens, skips=[(1, 5, "Open"), None, (3, 5, "Open")]), SNAPSHOTS_SOURCE)
    assert rows_of(books, "paid")["2021"] == [11, 11, 43]
    assert rows_of(books, "incurred")["2021"] == [15, 55, 45]
    assert found(books) == [("skipped_snapshot", "skips", 5)]


@pytest.mark.parametrize(
    ("rule", "paid", "incurred"), [(None, 110, 150), ("release", 110, 110), ("reverse", 100, 100)]
)
def test_a_claim_that_vanishes(books, close, rule, paid, incurred):
    text = loss_run(stays=[(100, 100, "Open")] * 3, goes=[(10, 50, "Open"), None, None])
    close(text, SNAPSHOTS_SOURCE, vanished_claims=rule)
    assert rows_of(books, "paid")["2021"] == [110, paid, paid]
    assert rows_of(books, "incurred")["2021"] == [150, incurred, incurred]
    finding = only(books.view("findings"))
    assert (finding["check_name"], finding["claim_id"]) == ("vanished_claim", "goes")
    assert "since the snapshot of 2022-12-31" in finding["detail"]


def test_a_claim_that_changes_segment_and_accident_date_moves_whole(books, close):
    text = SNAPSHOTS.replace("2022-12-31,007,motor,2022-03-01", "2022-12-31,007,home,2021-03-01")
    close(text, SNAPSHOTS_SOURCE)
    assert rows_of(books, "paid", segment="motor") == PAID
    assert "from 2022-12-31: home, accident 2021-03-01" in only(books.view("findings"))["detail"]


def test_cells_before_the_first_snapshot_are_unknown(books, close):
    older = "".join(
        f"{year}-12-31,006,motor,2021-03-01,2021-03-04,Open,{paid},{paid}\n"
        for year, paid in ((2022, 220), (2023, 242))
    )
    close(SNAPSHOTS + older, SNAPSHOTS_SOURCE)
    assert rows_of(books, "paid") == {"2021": [None, 220, 242], **PAID}
    factors = matching(books.view("factors"), method="mack", basis="paid")
    assert [row["factor"] for row in factors] == pytest.approx([900 / 400, 1.1, 1])


def test_a_rhythm_that_does_not_fit_the_grain(books, close):
    assert "do not fit" not in warnings_of(
        books, close(SNAPSHOTS.replace("12-31", "12-29"), SNAPSHOTS_SOURCE)
    )
    text = SNAPSHOTS.replace("2022-12-31", "2022-08-31")
    assert "1 of 2 years end without one, the last on 2022-12-31" in warnings_of(
        books, close(text, SNAPSHOTS_SOURCE)
    )


def test_one_file_for_each_snapshot_found_from_the_settings_folder(books, tmp_path):
    header, first, *rest = SNAPSHOTS.splitlines()
    (tmp_path / "run [1] 2022.csv").write_text(f"{header}\n{first}")
    (tmp_path / "run [1] 2023.csv").write_text(
        "\n".join(";".join(row.split(",")[::-1]) for row in (header, *rest))
    )
    manual = (ROOT / "docs" / "data" / "layouts.md").read_text(encoding="utf-8")
    (mapping,) = (
        text for text in re.findall("```toml\n(.*?)```", manual, re.DOTALL) if "snapshots" in text
    )
    config = tmp_path / "settings.toml"
    config.write_text('grain = "year"\n' + mapping.replace("export.csv", "run [1] *.csv"))
    assert books.cli("close", "2023", "--config", config).returncode == 0
    assert rows_of(books, "incurred") == INCURRED

    (tmp_path / "run [1] 2023.csv").write_text(f"{header}\n{rest[0].replace('900', 'x')}")
    assert_one_message(books.cli("close", "2023", "--config", config), 2, "2023.csv, line 2")
    assert books.cli("reproduce", 1).returncode == 0


@pytest.mark.parametrize("place", ["file", "table"])
def test_names_codes_and_ids_stay_plain_text(books, close, place):
    odd = '50% :x {y} "O\'Neil" \\ é; --'
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            [odd, "loss", "booking_date", "type", "amount"],
            [odd, "31.12.2022", "20221231", odd, "1 000,5"],
        ]
    )
    as_table(books, odd, text.getvalue())
    columns = {
        "claim_id": odd,
        "segment": odd,
        "accident_date": "loss",
        "movement_type": "type",
        "amount": "amount",
    }
    source = {"columns": columns, "types": {"payment": odd}}
    changes = {"movements": {"table": odd}} if place == "table" else {}
    settings = {
        "read": {"decimal": ","},
        "large_claims": {odd: 1},
        "segments": {f"{odd} large": {"tail": 2}},
    }
    close(text.getvalue(), source, "2022", settings, **changes)
    assert only(books.view("large_claims"))["claim_id"] == odd
    assert only(books.view("segments"), segment=f"{odd} large")["reserve"] == 1000.5


def test_limits_on_names_and_segments(books):
    rows = (
        "select {} as segment, date '2023-01-01' as accident_date, "
        "date '2023-01-01' as booking_date, 1 as paid"
    )
    with pytest.raises(InputError, match="segment is over 500 characters"):
        books.close(settings={"source": {"movements": rows.format("repeat('x', 501)")}})
    with pytest.raises(InputError, match="5,001 segments; the limit is 5,000"):
        books.close(settings={"source": {"movements": rows.format("generate_series(1, 5001)")}})
