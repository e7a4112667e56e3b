"""``reserving init``: from an export to a closing, without writing SQL."""

import random
import tomllib
from datetime import date, timedelta

import pytest

from tests.sources.layout.test_layouts import INCURRED, SETTLED, SNAPSHOTS, TYPED, WORKED, as_table
from tests.support import BESTOVA_LEDGER, assert_one_message, only, rows_of


@pytest.fixture
def config(tmp_path):
    return tmp_path / "reserving.toml"


@pytest.fixture
def init(books, tmp_path, config):
    def run(text, *arguments, encoding="utf-8"):
        (tmp_path / "export.csv").write_text(text, encoding=encoding)
        return books.cli("init", tmp_path / "export.csv", "--output", config, *arguments)

    return run


def close(books, config, *answers):
    text = config.read_text(encoding="utf-8").replace('grain = "quarter"', 'grain = "year"')
    for old, new in answers:
        text = text.replace(old, new)
    config.write_text(text, encoding="utf-8")
    return books.cli("close", "2023", "--config", config)


def test_a_czech_export_closes_as_drafted(books, init, config):
    chance = random.Random(0)
    rows = [
        "Přehled pohybů",
        "Číslo škody;Produkt;Datum vzniku;Datum pohybu;Typ pohybu;Částka;Poznámka",
    ]
    for number in range(30):
        accident = date(2021, 1, 1) + timedelta(chance.randrange(600))
        steps = (("Tvorba rezervy", "1 000,50"), ("Výplata", "-900,25"), ("Rozpuštění", "100,25"))
        rows += [
            f"{number:04d};Povinné ručení;{accident:%d.%m.%Y};"
            f"{accident + timedelta(150 * step):%d.%m.%Y};{kind};{amount};"
            for step, (kind, amount) in enumerate(steps)
        ]

    drafted = init("\n".join(rows), encoding="cp1250")

    assert "payments_draw_reserve = true" in drafted.stdout
    assert "No report_date was found" in drafted.stdout
    assert "not used: Poznámka" in drafted.stdout
    assert close(books, config).returncode == 0
    totals = only(books.view("reserve_totals"), selected=True, segment="Povinné ručení")
    assert (totals["paid"], totals["rbns"]) == (30 * 900.25, 0)


def test_settled_claims_close_as_drafted(books, init, config):
    assert "only paid will be fitted" in init(SETTLED).stdout
    assert close(books, config).returncode == 0
    assert only(books.view("reserve_totals"), method="mack")["reserve"] == 125
    assert only(books.view("segments"))["method"] == "recommended"
    assert "short_history" in {row["kind"] for row in books.view("doubts")}
    stored = only(books.view("runs"))["settings"]
    assert (stored["judgement"], stored["sign_off"]["accept_doubts"]) == (
        "carry_forward",
        "required",
    )


def test_what_it_cannot_tell_stops_a_closing_until_it_is_answered(books, init, config):
    assert "Could not tell:\n  source.amounts" in init(SNAPSHOTS).stdout
    assert_one_message(close(books, config), 2, 'still have "?" for source.amounts')
    assert close(books, config, ('amounts = "?"', 'amounts = "snapshots"')).returncode == 0
    assert rows_of(books, "incurred") == INCURRED


def test_it_asks_about_types_currencies_and_dates(init, config):
    text = (
        TYPED.replace("\n", ",EUR\n")
        .replace("amount,EUR", "amount,ccy")
        .replace("0,EUR", "0,CZK", 1)
    )
    said = init(text.replace("2022-03-01", "03/01/2022")).stdout.partition("Could not tell")[2]
    for question in (
        "put each of SET, REL",
        "payments_draw_reserve",
        "rates.CZK",
        "dates=day_first",
    ):
        assert question in said
    assert tomllib.loads(config.read_text())["source"]["movements"] == {"file": "export.csv"}


def test_two_files_in_any_order(books, config):
    files = (BESTOVA_LEDGER / "claims.csv", BESTOVA_LEDGER / "movements.csv")
    assert "Could not tell" not in books.cli("init", *files, "--output", config).stdout
    source = tomllib.loads(config.read_text())["source"]
    assert (source["claims"]["file"], source["amounts"]) == (str(files[0]), "changes")
    assert all(role == name for role, name in source["columns"].items())


def test_tables(books, config):
    (claims, movements), _ = WORKED["Claims and movements apart"]
    as_table(books, "Claims", claims)
    as_table(books, "postings", movements.replace("Indemnity", "Paid"))
    said = books.cli("init", "public.POSTINGS", "Claims", "--output", config).stdout
    assert "not used: Fees" in said
    assert close(books, config, ('paid = "Paid"', 'paid = ["Paid", "Fees"]')).returncode == 0
    assert rows_of(books, "incurred") == INCURRED


def test_it_overwrites_nothing_and_names_what_it_cannot_find(books, init, config):
    assert_one_message(books.cli("init", "absent", "--output", config), 2, "no file absent")
    config.write_text("mine")
    assert_one_message(init(SETTLED), 2, "exists already")
    assert config.read_text() == "mine"
