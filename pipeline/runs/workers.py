"""Spreads work on segments over the machine's cores."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing.connection import wait
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_WORKERS = 8
FEW_SEGMENTS, BATCH_SEGMENTS = 5, 20
LARGE_BLOCK = 30_000_000


def usable_cores() -> int:
    """Workers are forked, which is safe on Linux alone."""
    return min(len(os.sched_getaffinity(0)), MOST_WORKERS) if sys.platform == "linux" else 1


def in_batches(items: Sequence[Item], count: int) -> list[list[Item]]:
    """
    >>> in_batches("abcde", 2), in_batches("ab", 5)
    ([['a', 'b'], ['c', 'd', 'e']], [['a'], ['b']])
    """
    ends = [len(items) * number // count for number in range(count + 1)]
    return [list(items[start:end]) for start, end in pairwise(ends) if start < end]


def spread(work: Callable[[Item], Result], items: Sequence[Item], workers: int) -> list[Result]:
    if min(workers, len(items)) < 2:
        return list(map(work, items))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def spread_segments(
    work: Callable[[Sequence[str]], Result], segments: Sequence[str], workers: int
) -> list[Result]:
    """In batches, whose results keep their order. A few segments are not worth a worker."""
    workers = workers if len(segments) > FEW_SEGMENTS else 1
    return spread(
        work, in_batches(segments, max(workers, len(segments) // BATCH_SEGMENTS)), workers
    )


def _start_worker() -> None:
    # Once it has freed one large block, glibc reuses smaller ones and does not map each anew.
    bytes(LARGE_BLOCK)
    # What the parent has imported need not be searched for cycles again, nor copied for that.
    gc.freeze()
    _follow_parent()


def _follow_parent() -> None:
    """A worker that outlived a killed closing would hold its locks for ever."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        wait([parent.sentinel] if parent else [])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
