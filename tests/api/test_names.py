"""What `import pipeline` offers, and what it costs."""

import pkgutil
import re
import subprocess

import pytest

import pipeline
from tests.released.test_released_names import RELEASED
from tests.support import BIN, ROOT

LAZY = """
import sys, pipeline
heavy = {"numpy", "pandas", "sqlalchemy", "pydantic", "matplotlib", "airflow", "pipeline.api"}
assert "fit" in dir(pipeline) and not heavy & set(sys.modules), heavy & set(sys.modules)
assert pipeline.errors.InputError is pipeline.core.errors.InputError is pipeline.InputError
assert pipeline.periods.Calendar and not heavy & set(sys.modules)
import pipeline.cli.main, pipeline.cli.commands.fit
assert not {"pandas", "matplotlib", "sqlalchemy"} & set(sys.modules)
"""


def test_nothing_heavy_is_imported_until_it_is_used():
    subprocess.run([BIN / "python", "-c", LAZY], check=True)


def test_no_name_is_that_of_a_module_old_or_new():
    modules = {module.name for module in pkgutil.iter_modules(pipeline.__path__)}
    modules |= {address.split(".")[1] for address in RELEASED if "." in address}

    assert {"backtest", "triangle", "api"} <= modules
    assert modules.isdisjoint(pipeline.__all__)


@pytest.mark.parametrize("name", pipeline.__all__)
def test_every_name_is_served_and_in_the_manual(name):
    assert getattr(pipeline, name).__name__ == name
    assert re.search(rf"`{name}[`(]", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"))


def test_another_name_is_an_error():
    assert not any(hasattr(pipeline, name) for name in ("fitt", "no.such", "__wrapped__"))
