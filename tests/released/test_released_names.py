"""Every module and name of the release imports from where it was, and takes its arguments."""

import ast
import inspect
import pickle
import subprocess
from functools import reduce
from importlib import import_module

import pytest

from pipeline.released.moved import MOVED
from tests.support import BIN, ROOT

FROZEN = ("tests/releases/", "tests/released/")


def released():
    modules = {}
    for line in (ROOT / "tests" / "releases" / "0002" / "names.txt").read_text().splitlines():
        if line.startswith(" "):
            modules[next(reversed(modules))].append(line.strip())
        else:
            modules[line] = []
    return modules


RELEASED = released()


def signature_of(arguments):
    written = arguments.removesuffix(")").replace("=", "=None")
    return inspect.signature(eval(f"lambda {written}: None"))


def assert_takes(function, then):
    """The fullest and the barest call of the release bind each value to the name that it had."""
    now = inspect.signature(function)
    given = [each for each in then.parameters.values() if "VAR" not in each.kind.name]
    for chosen in (given, [each for each in given if each.default is each.empty]):
        for by_position in ({"POSITIONAL_ONLY"}, {"POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"}):
            ordered = [each.name for each in chosen if each.kind.name in by_position]
            named = {each.name: each.name for each in chosen if each.name not in ordered}
            bound = now.bind(*ordered, **named).arguments
            assert bound == {each.name: each.name for each in chosen}
    variable = {each.kind for each in then.parameters.values() if "VAR" in each.kind.name}
    assert variable <= {each.kind for each in now.parameters.values()}


@pytest.mark.parametrize("address", RELEASED)
def test_a_released_module_has_its_names(address):
    module = import_module(address)

    assert module.__name__ == address
    for entry in RELEASED[address]:
        name, _, arguments = entry.partition("(")
        found = reduce(getattr, name.split("."), module)
        if arguments:
            assert_takes(found, signature_of(arguments))


def test_a_changed_signature_is_noticed():
    then = signature_of("a, b=, *, c=)")

    assert_takes(lambda a, b=1, more=2, *, c=3: None, then)
    for changed in (
        lambda a, b, *, c=3: None,
        lambda a, more=2, b=1, *, c=3: None,
        lambda a, b=1: None,
        lambda x, b=1, *, c=3: None,
    ):
        with pytest.raises((TypeError, AssertionError)):
            assert_takes(changed, then)


def test_the_table_holds_nothing_but_released_names():
    for key in MOVED:
        address, _, name = key.partition(":")
        names = [entry.partition("(")[0] for entry in RELEASED[f"pipeline.{address}"]]
        assert not name or name in names, key


def test_every_way_of_importing_gives_the_same_object():
    program = """
import pipeline.errors, pipeline.core.errors, pipeline.demo.portfolio
from pipeline import periods
from pipeline.closing import check
from pipeline.closing.check import check as step
from pipeline.methods import mack
from pipeline.settings import *
from pipeline.settings.closing import Settings as Today
import pipeline.closing.check.step, pipeline.methods.chain_ladder.mack
assert pipeline.errors.InputError is pipeline.core.errors.InputError
assert check.check is step is pipeline.closing.check.step.check
assert mack.fit_mack is pipeline.methods.chain_ladder.mack.fit_mack
assert Settings is Today and periods.Calendar and pipeline.demo.portfolio.DATA.is_dir()
"""
    subprocess.run([BIN / "python", "-c", program], check=True)


def test_a_pickle_of_the_release_finds_its_class():
    assert pickle.loads(b"cpipeline.triangle\nTriangle\n.").__module__ == "pipeline.core.triangle"


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError, match="Nothing"):
        from pipeline.errors import Nothing  # noqa: F401


def test_no_code_of_ours_imports_through_the_table():
    def is_ours(address, name=""):
        path = ROOT.joinpath(*address.split("."))
        if name and is_ours(f"{address}.{name}"):
            return True
        if not path.with_suffix(".py").is_file() and not (path / "__init__.py").is_file():
            return False
        return not name or name in vars(import_module(address)) or address == "pipeline"

    through = []
    for folder in ("pipeline", "dags", "benchmarks", "tests"):
        for path in (ROOT / folder).rglob("*.py"):
            if path.relative_to(ROOT).as_posix().startswith(FROZEN):
                continue
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    wanted = [(node.module, each.name) for each in node.names]
                elif isinstance(node, ast.Import):
                    wanted = [(each.name, "") for each in node.names]
                else:
                    continue
                ours = [each for each in wanted if each[0].split(".")[0] == "pipeline"]
                through += [(path.name, *each) for each in ours if not is_ours(*each)]

    assert through == []
