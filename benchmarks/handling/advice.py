"""Whether the doubts' amounts are true, and whether their advice brings a reserve nearer."""

import argparse
from itertools import product

import numpy as np

from benchmarks.handling.__main__ import BOOKS, CHANGES, FRESH_SEEDS
from benchmarks.handling.books import Change
from benchmarks.handling.trial import advised

BOOKED = {
    "`mack` on paid": {"selected_basis": "paid"},
    "`mack` on incurred": {"selected_basis": "incurred"},
    "`recommended`": {"selection": "recommended"},
}
PLANTED = {
    "Adequacy": CHANGES["case_adequacy"],
    "Speed": CHANGES["settlement_speed"],
    "Both": tuple(Change(adequacy, speed) for adequacy, speed in product((1.4, 0.75), (1.3, 0.75))),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ledgers", type=int, default=8, help="For each book and kind of change.")
    seeds = range(FRESH_SEEDS, FRESH_SEEDS + parser.parse_args().ledgers)
    print("| Change | Booked | Doubted | Amount | Error | After the advice | Then in the range |")
    print("|---|---|---|---|---|---|---|")
    for (kind, changes), (name, given) in product(PLANTED.items(), BOOKED.items()):
        tried = [
            advised(book, changes[seed % len(changes)], seed, given)
            for book, seed in product(BOOKS.values(), seeds)
        ]
        doubted = [list(vars(each).values()) for each in tried if each]
        shares = (len(doubted) / len(tried), *np.mean(doubted, axis=0))
        print(f"| {kind} | {name} | {' | '.join(f'{100 * s:.0f} %' for s in shares)} |", flush=True)


if __name__ == "__main__":
    main()
