"""A pytest plugin that collects the tests once, and tries each mutant on them in a fork."""

import gc
import importlib
import io
import os
import pickle
import signal
import subprocess
import sys
import time
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from types import FrameType
from typing import Any, TypeVar

import pytest

from benchmarks.mutants.mutant import Mutant, functions_of, module_of
from pipeline.cli.main import main

Result = TypeVar("Result")

# Imported once here, and not by the first test of every fork.
LAZY_IMPORTS = ("scipy.stats", "scipy.optimize", "statsmodels.api", "pipeline.cli.commands.fit")
# Tests with these start other processes, which no mutant reaches.
OUTSIDE_FIXTURES = {"databases", "tmp_path"}


class _TooSlow(BaseException):
    """Not an Exception, so that no code under test catches it."""


@dataclass(frozen=True)
class _Reach:
    """What a test costs in processor seconds, and the lines that it runs, by file."""

    seconds: float
    lines: dict[str, set[int]]


class Trial:
    def __init__(
        self, mutants: Sequence[Mutant], slowest: float, tell: Callable[[Mutant, bool], None]
    ) -> None:
        """``tell`` hears of each mutant, and whether a test killed it."""
        self.mutants, self.slowest, self.tell = mutants, slowest, tell
        self.failure: type[BaseException] | None = None
        self.paths: dict[str | None, str] = {}
        self.seconds = slowest

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        session.config.option.tbstyle = "value"
        # The papers' tests use the command, whose own process would have no mutant.
        vars(importlib.import_module("tests.support"))["reserving"] = _reserving

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.failure = call.excinfo.type

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise SystemExit("The tests cannot be collected. Run them with pytest.")
        for name in LAZY_IMPORTS:
            importlib.import_module(name)
        for path in {mutant.path for mutant in self.mutants}:
            self.paths[module_of(path).__file__] = path
            functions_of(path)
        gc.freeze()
        tests = [
            t for t in session.items if not OUTSIDE_FIXTURES & {*getattr(t, "fixturenames", ())}
        ]
        # In a fork too, or results that the tests keep would hide the mutants.
        measured = _in_fork(lambda: [self._measure(test) for test in tests])
        if measured is None:
            raise SystemExit("The tests must pass without a mutant.")
        quick = {test: reach for test, reach in zip(tests, measured, strict=True) if reach}
        print(f"{len(quick)} of {len(session.items)} tests are quick enough.", file=sys.stderr)
        kills: Counter[tuple[str, pytest.Item]] = Counter()
        for mutant in self.mutants:
            self.tell(mutant, self._is_killed(mutant, quick, kills))
        return True

    def _is_killed(
        self,
        mutant: Mutant,
        quick: dict[pytest.Item, _Reach],
        kills: Counter[tuple[str, pytest.Item]],
    ) -> bool:
        lines = {*(mutant.lines or ())}
        tests = [test for test, reach in quick.items() if reach.lines[mutant.path] & lines]
        tests.sort(key=lambda test: quick[test].seconds / (1 + 20 * kills[mutant.path, test]))

        def first_failure() -> int:
            mutant.apply()
            signal.signal(signal.SIGPROF, _too_slow)
            for at, test in enumerate(tests):
                # A mutant that never ends is killed too.
                if self._run(test, 20 * self.slowest):
                    return at
            return -1

        killer = _in_fork(first_failure) if tests else -1
        if killer is None:
            raise SystemExit(f"This mutant could not be tried: {mutant}")
        if killer >= 0:
            kills[mutant.path, tests[killer]] += 1
        return killer >= 0

    def _measure(self, test: pytest.Item) -> _Reach | None:
        """None if it is too slow."""
        lines: dict[str, set[int]] = defaultdict(set)

        def trace(frame: FrameType, _event: str, _argument: object) -> Any:
            if path := self.paths.get(frame.f_code.co_filename):
                lines[path].add(frame.f_lineno)
                return trace
            return None

        signal.signal(signal.SIGPROF, _too_slow)
        started = time.process_time()
        sys.settrace(trace)
        failure = self._run(test, self.slowest)
        sys.settrace(None)
        seconds = time.process_time() - started
        if failure is _TooSlow or seconds > self.slowest:
            return None
        if failure:
            raise AssertionError(f"{test.nodeid} fails.")
        return _Reach(seconds, lines)

    def _run(self, test: pytest.Item, seconds: float) -> type[BaseException] | None:
        self.failure, self.seconds = None, seconds
        test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
        return self.failure

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        signal.setitimer(signal.ITIMER_PROF, self.seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)


def _reserving(*arguments: object) -> subprocess.CompletedProcess[str]:
    sys.argv = ["reserving", *map(str, arguments)]
    code = 0
    with redirect_stdout(io.StringIO()) as results, redirect_stderr(io.StringIO()) as messages:
        try:
            main()
        except SystemExit as stop:
            code = int(stop.code or 0)
    return subprocess.CompletedProcess(sys.argv, code, results.getvalue(), messages.getvalue())


def _too_slow(_signal: int, _frame: FrameType | None) -> None:
    raise _TooSlow


def _in_fork(work: Callable[[], Result]) -> Result | None:
    """None if it raises or crashes."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            with open(writer, "wb") as pipe:
                pipe.write(pickle.dumps(work()))
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader, "rb") as answer:
        result = answer.read()
    os.waitpid(child, 0)
    return pickle.loads(result) if result else None
