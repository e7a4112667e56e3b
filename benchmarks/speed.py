"""Times whole commands beside the pandas route, and prints the ratios: `make bench`."""

import argparse
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.bench_books import PREVIOUS_QUARTER, QUARTER, RESERVING, BenchBooks, Timing, timed
from benchmarks.workbench import time_changes, time_first_page
from pipeline.samples.demo.portfolio import DATA
from pipeline.warehouse.embedded import embedded_server

HERE = Path(__file__).parent
PUBLISHED = HERE.parent / "tests" / "published" / "data"
# Among hundreds of small segments, a few pause for long enough to look like a stopped feed.
_TO_REVIEW = '[defaults]\nselection = "recommended"\n[checks]\nstale_source = "warn"\n'
PARTS = ("commands", "closing", "segments", "workbench", "large")


def say(work: str, timing: Timing, remark: str = "") -> None:
    print(f"{work:<46}{timing.seconds:8.2f} s{timing.megabytes:7.0f} MB  {remark}", flush=True)
    if steps := re.findall(r"(\w+) took ([\d.]+) s", timing.progress):
        print("    " + ", ".join(map(" ".join, steps)), flush=True)


@contextmanager
def books_of(movements: int, segments: int) -> Iterator[BenchBooks]:
    with tempfile.TemporaryDirectory() as folder, embedded_server(Path(folder)) as server:
        yield BenchBooks(server, Path(folder) / "ledger", movements, segments)


def next_quarter(books: BenchBooks, name: str, with_floor: bool = False) -> Timing:
    warehouse = books.new_database("quarterly")
    say(f"{name}: the previous quarter, afresh", books.close(warehouse, PREVIOUS_QUARTER))
    before = books.megabytes_in(warehouse)
    books.book_the_quarter()
    timing = books.close(warehouse, QUARTER)
    growth = f"warehouse {before:,.0f} MB + {books.megabytes_in(warehouse) - before:,.0f} MB"
    say(f"{name}: a quarter's closing", timing, growth)
    if with_floor:
        say(f"{name}: again, with nothing changed", books.close(warehouse, QUARTER))
    return timing


def closing(movements: int, peer: Path) -> Timing:
    with books_of(movements, 10) as books:
        quarter = next_quarter(books, f"{movements:,}", with_floor=True)
        fresh = books.new_database("fresh")
        first = books.close(fresh, QUARTER)
        say(f"{movements:,}: the first closing", first)
        route = books.run(peer, HERE / "pandas_route.py")
        say(f"{movements:,}: the pandas route", route)
        ours = books.sql(
            fresh,
            "select sum(ultimate / factor::numeric - paid) from reserving.reserve_totals "
            "inner join reserving.factors using (run_id, segment, method, basis) "
            "where method = 'mack' and basis = 'paid' and is_tail",
        )
    print(f"  Mack on paid, without a tail: ours {ours:,.0f}, theirs {float(route.output):,.0f}")
    print(f"  pandas route ÷ a quarter's closing: {route.seconds / quarter.seconds:.2f} (target 3)")
    print(f"  pandas route ÷ the first closing: {route.seconds / first.seconds:.2f} (target 1)")
    return quarter


def commands(peer: Path) -> None:
    def typical(*command: object) -> Timing:
        timings = [timed(*command) for _ in range(5)]
        median = statistics.median(timing.seconds for timing in timings)
        return Timing(median, timings[-1].megabytes)

    with tempfile.TemporaryDirectory() as home:
        files = ("--claims", DATA / "claims.csv", "--movements", DATA / "movements.csv")
        for words in (
            ("load", *files),
            ("close", "2006Q4"),
            ("show", "triangles", "--format", "csv"),
        ):
            shown = timed(RESERVING, *words, RESERVING_HOME=home).output
        triangle = Path(home) / "paid.csv"
        rows = (",".join(line.split(",")[3:6]) for line in shown.splitlines())
        triangle.write_text("\n".join(rows))
        say("reserving --help", typical(RESERVING, "--help"), "target 0.4 s")
        fit = typical(RESERVING, "fit", triangle, "--method", "mack")
        say("reserving fit --method mack", fit, "target 1 s")
        for name, size, target in (("munichre", 11, 1), ("mtpl", 28, 5)):
            paid, incurred = (PUBLISHED / f"{name}_{basis}.csv" for basis in ("paid", "incurred"))
            options = ("--incurred", incurred, "--method", "calibrated", "--quantiles", "0.05,0.95")
            fit = typical(RESERVING, "fit", paid, *options)
            say(f"reserving fit --method calibrated, {size} × {size}", fit, f"target {target} s")
        seconds = {}
        for side, python in (("ours", sys.executable), ("peer", peer)):
            whole = timed(python, HERE / "bootstrap.py", side, triangle)
            seconds[side] = float(whole.output)
            say(f"Bootstrap in process, {side}", Timing(seconds[side], whole.megabytes))
    print(f"  theirs ÷ ours: {seconds['peer'] / seconds['ours']:.1f} (target 15)")


def workbench(movements: int) -> None:
    """On a small ledger and a large one, and with many segments."""
    for size, segments in ((movements // 100, 10), (movements, 10), (movements // 10, 500)):
        with books_of(size, segments) as books:
            warehouse = books.new_database("reviewed")
            books.book_the_quarter()
            timing = books.close(warehouse, QUARTER, _TO_REVIEW)
            say(f"{size:,} movements, {segments} segments: to review", timing)
            time_first_page(warehouse)
            time_changes(warehouse)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, required=True, help="a Python with chainladder")
    parser.add_argument("--movements", type=int, default=5_800_000)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:-1])
    wanted = parser.parse_args()
    print(f"{os.cpu_count()} cores. The ledgers are synthetic.")
    if "commands" in wanted.parts:
        commands(wanted.peer)
    quarter = closing(wanted.movements, wanted.peer) if "closing" in wanted.parts else None
    if "segments" in wanted.parts:
        with books_of(wanted.movements, 500) as books:
            next_quarter(books, "500 segments")
    if "workbench" in wanted.parts:
        workbench(wanted.movements)
    if "large" in wanted.parts:
        with books_of(10 * wanted.movements, 10) as books:
            large = next_quarter(books, f"{10 * wanted.movements:,}")
        if quarter:
            print(f"  ten times the ledger: {large.seconds / quarter.seconds:.1f} × (target 12)")


if __name__ == "__main__":
    main()
