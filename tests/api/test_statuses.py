"""Triangles of reported, closed and nil claims, given to the command and to Python."""

import json

import pandas as pd
import pytest
from pytest import approx

import pipeline
from pipeline.methods.registry import fit
from tests.methods.statuses.given import segment
from tests.support import assert_one_message, reserving, triangle

CELLS = {
    "paid": [[100, 400, 500], [150, 450], [300]],
    "counts": [[80, 100, 100], [80, 100], [90]],
    "closed": [[40, 60, 90], [45, 70], [60]],
    "nil": [[4, 6, 9], [5, 7], [20]],
}
METHODS = ["berquist_sherman", "frequency_severity"]
WIDE = {
    name: pd.DataFrame(
        triangle(*rows).values, pd.Index([2021, 2022, 2023], name="origin"), [1, 2, 3]
    )
    for name, rows in CELLS.items()
}
LONG = pd.concat(
    {name: own.stack().rename_axis(["origin", "development"]) for name, own in WIDE.items()}, axis=1
).dropna()


def expected(method):
    data = segment(CELLS["paid"], CELLS["counts"], CELLS["closed"], nil=CELLS["nil"])
    return fit(method, data).total.ultimate


@pytest.fixture
def files(tmp_path):
    for name, frame in (WIDE | {"long": LONG}).items():
        frame.to_csv(tmp_path / f"{name}.csv")
    return {name: str(tmp_path / f"{name}.csv") for name in (*WIDE, "long")}


@pytest.mark.parametrize("method", METHODS)
def test_the_command_takes_wide_files_or_the_columns_of_a_long_one(files, method):
    for own in (files, dict.fromkeys(files, files["long"])):
        numbers = [
            each for name in ("counts", "closed", "nil") for each in (f"--{name}", own[name])
        ]
        result = reserving("fit", own["paid"], *numbers, "--method", method, "--json")
        assert result.returncode == 0, result.stderr
        assert json.loads(result.stdout)[0]["total"]["ultimate"] == approx(expected(method))


def test_python_takes_frames_paths_and_triangles(files):
    triangles = {name: pipeline.as_triangle(own) for name, own in WIDE.items()}
    for given in (WIDE, triangles, dict.fromkeys(WIDE, LONG), {name: files[name] for name in WIDE}):
        fits = pipeline.compare(methods=METHODS, **given).fits
        assert [fits[name].total.ultimate for name in METHODS] == approx([*map(expected, METHODS)])


def test_each_segment_gets_its_own_numbers():
    lines = pd.concat({"other": LONG * 3, "motor": LONG}, names=["segment"]).reset_index()
    result = pipeline.fit(lines, METHODS[1], segment="motor", closed=lines, nil=lines)
    assert result.total.ultimate == approx(expected(METHODS[1]))
    with pytest.raises(pipeline.InputError, match="closed claims have no segment motor"):
        pipeline.fit(lines, METHODS[0], segment="motor", closed=lines[lines.segment == "other"])


def test_what_is_lacking_is_named(files):
    command = ("fit", files["paid"], "--method", METHODS[0])
    assert_one_message(reserving(*command), 2, METHODS[0], "the closed ones as closed")
    assert_one_message(reserving(*command, "--closed", files["closed"]), 2, "as counts")
