"""The examples of the manual run."""

import re

import pytest

from tests.support import ROOT, steady_book


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_examples_run(books, tmp_path, monkeypatch):
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RESERVING_WAREHOUSE_URL", books.load(steady_book()).url)
    names = {}

    for example in examples_in("docs/python.md"):
        exec(example, names)

    assert (tmp_path / "reserve.png").stat().st_size
    assert names["theirs"].shape == (1, 1, 11, 11)
    closed = names["reserves"].query("method == 'mack' and basis == 'paid'").reserve.sum()
    assert names["refit"].total.reserve == pytest.approx(closed, abs=0.05)
