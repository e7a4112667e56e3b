"""``reserving init`` on everyday exports: what it settles, asks at a terminal, and shows."""

import os
import pty
import shlex
import subprocess
import tomllib
from contextlib import suppress

import pytest
import xlsxwriter

from pipeline.warehouse.embedded import free_port
from tests.sources.layout.test_layouts import as_table
from tests.support import BIN, clean_environment, reserving, rows_of

COVERAGES = """\
claim,coverage,loss_date,date,paid_to_date,outstanding
A1,injury,2022-03-01,2022-04-01,0,900
A1,injury,2022-03-01,2022-09-01,700,0
A1,property,2022-03-01,2022-10-01,300,0
B1,injury,2023-02-01,2023-06-01,100,400
"""
SAME_DAY = """\
claim,loss_date,date,paid_to_date,outstanding
A1,2022-03-01,2022-04-01,0,1000
A1,2022-03-01,2022-09-01,400,600
A1,2022-03-01,2022-09-01,1000,0
B1,2023-02-01,2023-06-01,100,400
"""
WITH_BALANCE = """\
claim,loss_date,date,paid,case_reserve
A1,2022-03-01,2022-04-01,0,1000
A1,2022-03-01,2022-09-01,700,300
A1,2022-03-01,2023-02-01,300,0
B1,2023-02-01,2023-06-01,100,400
"""
TOTALS = """\
claim,loss_date,date,paid
A1,2022-03-01,2022-04-01,400
A1,2022-03-01,2022-09-01,700
A1,2022-03-01,2023-02-01,1000
A1,2022-03-01,2023-08-01,1000
A2,2022-05-01,2022-06-01,50
A2,2022-05-01,2022-12-01,50
A2,2022-05-01,2023-03-01,80
B1,2023-02-01,2023-06-01,100
B1,2023-02-01,2023-09-01,100
"""
CLAIMANTS = """\
as_at,claim,claimant,loss_date,total_paid,total_incurred
2022-12-31,A1,1,2022-03-01,400,900
2022-12-31,A1,2,2022-03-01,100,300
2023-12-31,A1,1,2022-03-01,700,700
2023-12-31,A1,2,2022-03-01,300,300
2023-12-31,B1,1,2023-02-01,100,500
"""
SPELLINGS = """\
claim,line,loss_date,date,paid
A1,Motor,2022-03-01,2022-04-01,400
A1,Motor,2022-03-01,2023-02-01,600
A2,MOTOR,2022-05-01,2022-06-01,200
A2,MOTOR,2022-05-01,2023-06-01,100
B1,Motor,2023-02-01,2023-06-01,100
"""
HEADERS = """\
Claim Ref,AccDate,FinDate,Indemnity Payment,Expense Payment
A1,2022-03-01,2022-04-01,400,60
A1,2022-03-01,2023-02-01,600,90
B1,2023-02-01,2023-06-01,100,10
"""
VOIDED = """\
claim,loss_date,date,payment,cheque,payment_status
A1,2022-03-01,2022-04-01,400,1001,Issued
A1,2022-03-01,2022-04-09,400,1001,Void
A1,2022-03-01,2022-09-01,600,1002,Issued
B1,2023-02-01,2023-06-01,100,1003,Issued
"""
# Without its cheque's number, the void row may as well be a duplicate.
VOID_OR_DUPLICATE = VOIDED.replace("400,1001,Void", "400,1004,Void")
LEVELS = """\
claim,loss_date,date,type,amount
A1,2022-03-01,2022-04-01,RESERVE,900
A1,2022-03-01,2022-09-01,PAYMENT,200
A1,2022-03-01,2022-09-01,RESERVE,700
B1,2023-02-01,2023-06-01,PAYMENT,100
"""


@pytest.fixture
def export(tmp_path):
    return tmp_path / "export.csv"


@pytest.fixture
def config(tmp_path):
    return tmp_path / "it's mine.toml"


@pytest.fixture
def init(books, export, config):
    def run(text, place="file"):
        export.write_text(text, encoding="utf-8")
        if place == "table":
            as_table(books, "export", text)
        result = books.cli("init", export if place == "file" else "export", "--output", config)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


@pytest.fixture
def at_a_terminal(books, export, config):
    """Types ahead, then ends the input. ``ends`` are the streams that are the terminal."""

    def run(text, *answers, ends=("stdin", "stdout")):
        export.write_text(text, encoding="utf-8")
        ours, theirs = pty.openpty()
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        with subprocess.Popen(
            [BIN / "reserving", "init", export, "--output", config],
            env=clean_environment(RESERVING_WAREHOUSE_URL=books.url),
            stderr=theirs,
            **streams | dict.fromkeys(ends, theirs),
        ) as process:
            os.close(theirs)
            os.write(ours, "".join(f"{answer}\n" for answer in answers).encode() + b"\x04")
            said = b""
            # A terminal ends with an error once the other side has gone.
            with suppress(OSError):
                while chunk := os.read(ours, 4096):
                    said += chunk
            said += process.communicate()[0] or b""
        os.close(ours)
        assert process.returncode == 0, said
        return said.decode().replace("\r", "")

    return run


def shown(said, label):
    line = next(line for line in said.splitlines() if line.startswith(label))
    return [float(each.replace(",", "")) for each in line.split()[1:]]


def source_in(config):
    return tomllib.loads(config.read_text(encoding="utf-8"))["source"]


@pytest.mark.parametrize("place", ["file", "table"])
@pytest.mark.parametrize(
    ("text", "total"),
    [
        pytest.param(COVERAGES, [1100, 400, 1500], id="coverages"),
        pytest.param(WITH_BALANCE, [1100, 400, 1500], id="payments with a balance"),
        pytest.param(TOTALS, [1180], id="totals named like payments"),
        pytest.param(CLAIMANTS, [1100, 400, 1500], id="claimants"),
        pytest.param(SPELLINGS, [1400], id="spellings"),
        pytest.param(HEADERS, [1260], id="usual headers"),
        pytest.param(VOIDED, [700], id="voided cheque"),
    ],
)
def test_it_settles_what_the_rows_show(init, config, text, total, place):
    assert shown(init(text, place), "Total") == total
    assert not {"unused", "confirmed"} & source_in(config).keys()


def test_only_a_file_has_an_order_of_rows(init, config):
    assert shown(init(SAME_DAY), "2022Q1") == [1000, 0, 1000]
    config.unlink()
    assert "Could not tell:\n  source.columns.sequence" in init(SAME_DAY, "table")


def test_an_order_of_rows_in_which_paid_falls_is_not_taken(init, config):
    first, second, third, fourth, last = SAME_DAY.splitlines()
    init("\n".join([first, second, fourth, third, last]))
    assert source_in(config)["columns"]["sequence"] == "?"


def test_snapshots_at_the_end_of_june_close_as_drafted(books, init, export, config):
    header = "Valued,Claim,DOL,Paid to date,Incurred\n"
    runs = {
        2022: "2022-06-30,A,2021-09-01,400,1000\n2022-06-30,B,2022-03-01,0,200\n",
        2023: "2023-06-30,A,2021-09-01,900,900\n2023-06-30,B,2022-03-01,150,250\n"
        "2023-06-30,C,2022-08-01,100,800\n",
    }
    for year, rows in runs.items():
        export.with_name(f"run-{year}.csv").write_text(header + rows)

    said = books.cli("init", export.with_name("run-*.csv"), "--output", config).stdout

    assert (shown(said, "2021/22"), shown(said, "2022/23")) == ([1050, 100, 1150], [100, 700, 800])
    command = shlex.split(said.splitlines()[-1])
    assert command == ["reserving", "close", "2023-06-30", "--config", str(config)]
    assert books.cli(*command[1:]).returncode == 0
    assert rows_of(books, "paid") == {"2021/22": [400, 1050], "2022/23": [100]}


def test_a_tables_text_is_read_as_a_files_would_be(init):
    text = 'claim,loss_date,date,payment\nA,13/03/2022,20/06/2022,"1 400,50"\n'
    assert shown(init(text + 'A,13/03/2022,01/09/2022,"99,50"\n', "table"), "Total") == [1500]


def test_rows_that_no_closing_could_place_are_shown_apart(init):
    said = init(HEADERS + "B1,2023-02-01,2023-01-05,70,5\n")
    assert shown(said, "Total") == [1260]
    assert "with paid 75.00" in said


def test_without_a_server_it_still_writes_the_file(export, config):
    export.write_text(HEADERS)
    url = f"postgresql://nobody@127.0.0.1:{free_port()}/none"
    result = reserving("init", export, "--output", config, RESERVING_WAREHOUSE_URL=url)
    assert "No totals are shown: Cannot connect" in result.stdout
    assert source_in(config)["columns"]["accident_date"] == "AccDate"


@pytest.mark.parametrize("ends", [(), ("stdin",), ("stdout",)])
def test_it_asks_only_where_both_ends_are_a_terminal(at_a_terminal, config, ends):
    said = at_a_terminal(VOID_OR_DUPLICATE, 1, ends=ends)
    assert "Enter to leave it open" not in said
    assert "No totals are shown" in said
    assert source_in(config)["reverse"] == "?"


@pytest.mark.parametrize(
    ("answer", "key", "paid"), [(1, "reverse", 700), (2, "leave_out", 1100), (3, "unused", 1500)]
)
def test_at_a_terminal_the_user_says_what_a_void_row_is(at_a_terminal, config, answer, key, paid):
    assert shown(at_a_terminal(VOID_OR_DUPLICATE, answer), "Total") == [paid]
    assert {"reverse", "leave_out", "unused"} & source_in(config).keys() == {key}


def test_one_answer_settles_later_questions(at_a_terminal):
    said = at_a_terminal(LEVELS, "7", "reserve_level")
    assert "not among the answers" in said
    assert said.count("Enter to leave it open") == 2
    assert shown(said, "2022Q1") == [200, 700, 900]


def test_it_asks_how_dates_are_written_which_columns_are_added_and_for_rates(at_a_terminal):
    text = (
        "claim,loss_date,date,paid,alae_paid,ccy\n"
        "A,01/04/2022,10/05/2022,400,60,EUR\nA,01/04/2022,11/09/2022,100,10,EUR\n"
        "B,01/04/2022,01/05/2022,5000,0,CZK\n"
    )
    said = at_a_terminal(text, "dates=day_first", "1 2", "0,04", 1)
    assert shown(said, "2022Q2") == [570 + 200]


@pytest.mark.parametrize("answers", [["", ""], []])
def test_a_question_may_be_left_open(at_a_terminal, config, answers):
    assert "Could not tell" in at_a_terminal(LEVELS, *answers)
    assert source_in(config)["types"]["reserve_set"] == "?"


def test_claims_that_drop_out_with_a_reserve_are_asked_about(init, config):
    rows = [f"2022-12-31,A{n},2022-03-01,100,900" for n in range(8)]
    rows += [f"2023-12-31,B{n},2023-03-01,100,400" for n in range(8)]
    init("\n".join(["as_at,claim,loss_date,paid_to_date,outstanding", *rows]))
    assert source_in(config)["vanished_claims"] == "?"


def test_a_cell_that_cannot_be_read_leaves_no_file_in_the_way(books, export, config):
    export.write_text(HEADERS.replace(",600,", ",600CR,"))
    result = books.cli("init", export, "--output", config)
    assert (result.returncode, config.exists()) == (2, False)
    assert "'600CR' is not a number" in result.stderr


def test_two_sheets_of_one_workbook(books, tmp_path, config):
    sheets = {
        "Claims": [["claim", "loss_date"], ["A", "2022-03-01"], ["B", "2022-04-01"]],
        "Moves": [["claim", "date", "payment"], ["A", "2022-05-01", 40], ["B", "2022-06-30", 60]],
    }
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    assert "book.xlsx#Claims" in books.cli("init", path, "--output", tmp_path / "one.toml").stdout
    result = books.cli("init", f"{path}#Claims", f"{path}#Moves", "--output", config)
    assert shown(result.stdout, "Total") == [100]
    assert result.stderr.count("Reading") == 1


def test_an_order_within_the_day_may_follow_the_parts(init):
    text = COVERAGES.replace("A1,property", "A1,injury,2022-03-01,2022-09-01,750,0\nA1,property")
    assert shown(init(text), "Total") == [750 + 300 + 100, 400, 1550]
