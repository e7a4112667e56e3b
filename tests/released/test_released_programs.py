"""What a program written against the release may do with the modules that it imports."""

import inspect
import pickle
import shutil
import subprocess
from importlib import import_module, resources
from unittest import mock

import numpy as np
import pytest

from tests.support import BIN, ROOT, three_years, triangle


def run(program, folder=ROOT):
    subprocess.run([BIN / "python", "-c", program], check=True, cwd=folder)


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("closing.check", "closing.check.step", "check"),
        ("methods.mack", "methods.chain_ladder.mack", "fit_mack"),
        ("methods.blend", "settings.blend", "fit_key"),
    ],
)
def test_a_patch_reaches_the_code_and_is_undone(old, new, name):
    today = import_module(f"pipeline.{new}")
    original = getattr(today, name)

    with mock.patch(f"pipeline.{old}.{name}") as patched:
        with mock.patch(f"pipeline.{old}.{name}") as inner:
            assert getattr(today, name) is inner
        assert getattr(today, name) is patched

    assert getattr(today, name) is getattr(import_module(f"pipeline.{old}"), name) is original


def test_a_constant_that_a_program_sets_takes_effect(monkeypatch):
    from pipeline.errors import RefusalError
    from pipeline.methods import increments

    small = triangle([1, 2], [1])
    increments.require_modest_size(small)
    monkeypatch.setattr(increments, "MOST_CELLS", 3)

    with pytest.raises(RefusalError):
        increments.require_modest_size(small)
    monkeypatch.undo()
    increments.require_modest_size(small)


def test_a_deleted_name_can_be_put_back(monkeypatch):
    from pipeline.methods import increments

    monkeypatch.delattr(increments, "TOO_LARGE")
    assert not hasattr(increments.cells, "TOO_LARGE")
    monkeypatch.undo()

    assert "coarser grain" in increments.cells.TOO_LARGE


def test_a_module_lists_its_names():
    from pipeline import errors, settings
    from pipeline.closing import extract

    assert {"Settings", "read_settings"} <= set(dir(settings))
    assert {"extract", "extraction_of"} <= set(dir(extract))
    assert "InputError" in dict(inspect.getmembers(errors, inspect.isclass))


def test_a_star_brings_none_of_the_new_files():
    import_module("pipeline.closing.fit.warnings")
    names = {}

    exec("import warnings\nfrom pipeline.closing.fit import *", names)

    assert names["warnings"].__name__ == "warnings"
    assert callable(names["fit_segment"])


def test_a_module_is_reached_through_its_package_without_an_import_of_its_own():
    run("""
import sys, pipeline.methods.options
assert "pipeline.errors" not in sys.modules
assert pipeline.errors.InputError and pipeline.methods.lines.__name__ == "pipeline.methods.lines"
assert not hasattr(pipeline, "nothing") and not hasattr(pipeline.methods, "nothing")
""")


def test_a_reload_runs_the_module_again():
    run("""
import importlib, pipeline.resources, pipeline.core.resources
before = pipeline.resources.PACKAGE
pipeline.resources.PACKAGE = None
importlib.reload(pipeline.resources)
assert pipeline.resources.PACKAGE == pipeline.core.resources.PACKAGE == before
""")


def test_a_module_runs_as_a_script():
    subprocess.run([BIN / "python", "-m", "pipeline.errors"], check=True)


def test_a_package_still_has_its_data():
    assert (resources.files("pipeline.demo") / "data" / "demo.toml").is_file()


def test_a_pickled_object_of_the_release_loads():
    today = pickle.dumps(triangle([1, 2], [3]), protocol=0)
    then = today.replace(b"pipeline.core.triangle", b"pipeline.triangle")

    assert then != today
    assert pickle.loads(then).latest.tolist() == [2, 3]


def test_a_folder_that_an_upgrade_left_empty_hides_nothing(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "*.csv")
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=ignored)
    for emptied in ("demo", "simulator", "starter"):
        (tmp_path / "pipeline" / emptied / "__pycache__").mkdir(parents=True)

    run(
        """
import os, pipeline.starter.evidence
from importlib import resources
assert pipeline.__file__.startswith(os.getcwd())
assert pipeline.starter.evidence.are_balances([]) is None
assert (resources.files("pipeline.demo") / "data" / "demo.toml").is_file()
""",
        tmp_path,
    )


def test_usable_cells_keeps_zeros_only_if_asked():
    from pipeline.methods.increments import usable_cells

    # The increments of development 3 are all zero.
    paid = triangle([5, 8, 8], [4, 6, 6], [3, 5], [2])

    fitted, future, (warning,) = usable_cells(paid)
    assert (fitted.sum(), future.sum()) == (7, 1)
    assert "Development 3 has only zeros" in warning
    fitted, future, warnings = usable_cells(paid, allow_zero=True)
    assert (fitted.sum(), future.sum(), warnings) == (9, 3, ())
    assert not np.any(usable_cells(paid, True, 2)[0][:, 2])


def test_history_drivers_finds_a_correction_under_the_step_that_it_is_given(books):
    from pipeline.closing.explain.drivers import history_drivers
    from pipeline.closing.runs import read_run

    earlier_id = books.load(three_years()).close()
    run_id = books.load(three_years().book("2022-07-01", 500, claim="motor-2021")).close()

    with books.warehouse.transaction() as transaction:
        runs = [read_run(transaction, each) for each in (run_id, earlier_id)]
        for step in ("corrected_history", "changed_settings", "another"):
            (row,) = history_drivers(transaction, *runs, ["motor"], step)
            assert (row["step"], row["claim_id"], row["paid"]) == (step, "motor-2021", 500)
