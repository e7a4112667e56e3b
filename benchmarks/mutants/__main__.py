"""Plants Cosmic Ray's mutants in the methods, and prints which of them no quick test notices.

Cosmic Ray's own runner rewrites the source and starts Python anew for each mutant, which takes
seconds. Here a mutant exists only in the memory of a fork, and meets only the tests that reach it.
"""

import argparse
import json
import os
import random
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from benchmarks.mutants.mutant import Mutant
from benchmarks.mutants.trial import Trial

TESTS = ["tests/methods", "tests/selection", "tests/published/test_papers.py"]
PYTEST = ["-o", "addopts=", "--capture=no", "--assert=plain"]
PYTEST += ["-p", "no:terminal", "-p", "no:cacheprovider"]


def main() -> int:
    arguments = _arguments()
    mutants = [each for each in _planted(arguments.planter, arguments.files) if each.lines]
    if arguments.sample:
        mutants = _sampled(mutants, arguments.sample)
    if arguments.again:
        survivors = {*arguments.again.read_text(encoding="utf-8").splitlines()}
        mutants = [each for each in mutants if str(each) in survivors]
    mutants = [each for each in mutants if each.compiles]
    if not mutants:
        raise SystemExit("There are no mutants to try.")
    planted = Counter(each.path for each in mutants)
    tried: Counter[str] = Counter()
    killed: Counter[str] = Counter()

    def tell(mutant: Mutant, is_killed: bool) -> None:
        path = mutant.path
        tried[path] += 1
        killed[path] += is_killed
        if not is_killed:
            print(mutant, flush=True)
        if tried[path] == planted[path]:
            print(_score(killed[path], tried[path], path), flush=True)

    status = pytest.main([*PYTEST, *arguments.tests], [Trial(mutants, arguments.slowest, tell)])
    if tried != planted:
        raise SystemExit(f"pytest stopped early, with exit code {int(status)}.")
    print(_score(killed.total(), tried.total(), "all"))
    return 0


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutants", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, default=[Path("pipeline/methods")], help="or folders")
    add("--planter", default=".mutants/bin/python", help="a Python that has Cosmic Ray")
    add("--tests", nargs="+", default=TESTS)
    add("--sample", type=int, help="at most this many mutants a file, the same on every run")
    add("--again", type=Path, help="an earlier run's output: try only its survivors")
    add("--slowest", type=float, default=1.0, help="leave out tests of more processor seconds")
    arguments = parser.parse_args()
    for path in [*arguments.files, *map(Path, arguments.tests), arguments.again]:
        if path and not path.exists():
            parser.error(f"{path} does not exist")
    return arguments


def _planted(planter: str, files: list[Path]) -> list[Mutant]:
    found = (sorted(path.rglob("*.py")) if path.is_dir() else [path] for path in files)
    paths = list(dict.fromkeys(os.path.relpath(path) for each in found for path in each))
    command = [planter, "-m", "benchmarks.mutants.plant", *paths]
    rows = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    mutants = {Mutant(r["path"], tuple(r["start"]), tuple(r["end"]), r["text"]) for r in rows}
    return sorted(mutants, key=lambda each: (paths.index(each.path), each))


def _sampled(mutants: list[Mutant], most: int) -> list[Mutant]:
    chosen = set()
    for path in {each.path for each in mutants}:
        own = [each for each in mutants if each.path == path]
        chosen.update(random.Random(0).sample(own, min(most, len(own))))
    return [each for each in mutants if each in chosen]


def _score(killed: int, tried: int, name: str) -> str:
    return f"== {name}: {killed} of {tried} killed ({killed / tried:.0%})\n"


if __name__ == "__main__":
    sys.exit(main())
