"""`reserving` in a process of its own, forked from one that has done the slow imports.

The tests of the wheel, of `init` at a terminal and of the servers start it from nothing.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.shortcuts.warm", __name__])


class Command:
    def __init__(self, arguments, environment):
        self._arguments = ["reserving", *map(str, arguments)]
        self._folder = tempfile.TemporaryDirectory()
        self._outputs = [Path(self._folder.name, name) for name in ("stdout", "stderr")]
        for path in self._outputs:
            path.touch()
        self._process = _FORKS.Process(
            target=_run, args=(self._arguments, environment, self._outputs)
        )
        self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill

    def ended(self, seconds=300):
        self._process.join(seconds)
        if self._process.exitcode is None:
            self.kill()
            raise subprocess.TimeoutExpired(self._arguments, seconds)
        with self._folder:
            said = [path.read_text() for path in self._outputs]
        return subprocess.CompletedProcess(self._arguments, self._process.exitcode, *said)


def _run(arguments, environment, outputs):
    from pipeline.cli.main import main

    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), number)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    main()
