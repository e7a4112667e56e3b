"""What every command shares: progress on standard error, one message on failure, exit codes."""

import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Callable
from types import FrameType, TracebackType

from pipeline.core.errors import ReservingError
from pipeline.report.text import printable, printable_lines


class StopRequested(SystemExit):
    """SIGTERM or SIGHUP."""


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        return prefix + printable(record.getMessage())


def run_command(command: Callable[[], object]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Our matrices are small. More threads would only take cores from the workers and the database.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for cycles among all that is imported would take a third of the start.
    gc.set_threshold(100_000)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    log = logging.getLogger("pipeline")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    # Unwinding marks the run failed and stops the embedded server; the default would do neither.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, _unwind)
    sys.excepthook = _unless_from_the_driver
    try:
        command()
    except Exception as error:
        if os.environ.get("RESERVING_DEBUG"):
            raise
        sys.exit(_report(error))
    finally:
        gc.freeze()


def _unless_from_the_driver(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """psycopg2 prints a SystemError of its own when a COPY is cut off, before it raises."""
    if not (kind is SystemError and type(error.__cause__).__module__.startswith("psycopg2")):
        sys.__excepthook__(kind, error, trace)


def _unwind(_number: int, _frame: FrameType | None) -> None:
    raise StopRequested("Error: Interrupted.")


def _report(error: Exception) -> int:
    if isinstance(error, ReservingError):
        message, exit_code = str(error), error.exit_code
    else:
        from pipeline.core.postgres import failure_text

        message, exit_code = f"{failure_text(error)} (RESERVING_DEBUG=1 shows where.)", 1
    print("Error:", printable_lines(message), file=sys.stderr)
    return exit_code
