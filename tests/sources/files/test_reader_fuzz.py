"""Whatever a cell holds, our readers give a value or our own error."""

import math
from contextlib import suppress
from datetime import date
from random import Random

import pytest

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.dates import Dates
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import periods_named, widened
from pipeline.sources.files.table import table_of
from pipeline.sources.series import read_series
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_segments

DAYS = "2006-12-31|31.12.2006|1/4/2006 11:59 PM|31-Dec-2006|39082.5|20061231|9999-12-31T23:59-08:00"
NUMBERS = "1234.50|1 234,50|(1,234.50)|1'234.50-|1e99|€ 12,-|-0|.5"
PERIODS = "2006|2006Q4|3Q22|H1 2022|Nov-22|2006/07|2006-11/01|4/2006|Jan-Mar 21|22-Nov|11/22|Prior"
PIECES = [*"0123456789-/.,:+ ()'eETZQHM%", "00", "99", "0000", "9" * 40, "Feb", "UTC", "PM"]
PIECES += ["²", "\u0663", "\u2212", "\xa0", "ß", "½", "\u0301", "\n"]


def mutated(random, samples):
    text = random.choice(samples.split("|"))
    for _ in range(random.randrange(4)):
        at = random.randrange(len(text) + 1)
        text = text[:at] + random.choice([*PIECES, "", ""]) + text[at + random.randrange(3) :]
    return text


def column(random, samples, **options):
    cells = [[mutated(random, samples)] for _ in range(3)]
    return table_of("fuzz", ["cell"], cells, ReadOptions(**options))


@pytest.mark.parametrize(
    "way", [None, "day_first", "excel", "excel_1904", "%d.%m.%y", "%y%y", "%y%"]
)
def test_dates(way):
    random = Random(1)
    for _ in range(500):
        table = column(random, DAYS, dates=way, time_zone=random.choice([None, "Asia/Tokyo"]))
        dates = Dates(table, 0)
        for row in table.rows():
            with suppress(InputError):
                date.fromisoformat(dates.day(row))


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_numbers(decimal):
    random = Random(2)
    for _ in range(1500):
        table = column(random, NUMBERS, decimal=decimal)
        numbers = Numbers(table, [0])
        for row in table.rows():
            with suppress(InputError):
                assert math.isfinite(float(numbers.read(row, 0)))


@pytest.mark.parametrize("parts", [None, "half_year", "quarter", "month"])
def test_period_names(parts):
    random = Random(3)
    for _ in range(2000):
        sample = random.choice(f"{PERIODS}|{DAYS}".split("|"))
        names = {mutated(random, sample) for _ in range(random.randint(1, 3))}
        with suppress(InputError):
            if periods := periods_named(names, parts):
                assert periods.keys() == names
                assert all(period.label for period in widened(periods, parts).values())


def test_whole_files(tmp_path):
    random, paid, premium = Random(4), tmp_path / "paid.csv", tmp_path / "premium.csv"

    def write(path, header, rows):
        text = "\n".join(",".join(f'"{cell}"' for cell in row) for row in (header, *rows))
        path.write_text(text, encoding="utf-8")

    def names(pool):
        return random.sample(random.choice(pool).split("|"), random.randint(1, 3))

    origins = [PERIODS, DAYS, "Prior|2005|2006|2008", "Prior|<2006|a|b", "2006Q1|2006Q2|2006H2"]
    ages = ["0|1|2|3", "3|6|9|12", "6|18|30", "2005|2006|2007", "Dec-05|Mar-06|Jun-06", PERIODS]
    for _ in range(300):
        header = names(ages)
        cells = ["", "", "-", "0", "5", "7", "9", mutated(random, NUMBERS)]
        rows = [[name, *random.choices(cells, k=len(header))] for name in names(origins)]
        write(paid, ["origin", *header], rows)
        write(premium, ["origin", "value"], [[name, 1] for name in names(origins)])
        with suppress(InputError):
            read_segments(paid, {"premium": premium}, options=TriangleOptions(amounts="cumulative"))
        with suppress(InputError):
            read_series(premium, "premium")
