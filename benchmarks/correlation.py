"""Bias and coverage of the estimated correlation, on synthetic triangles that have a known one.

Run as `python -m benchmarks.correlation`.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from pipeline.core.triangle import Triangle
from pipeline.selection.correlation import estimate_correlation

TRIALS = 200
BOOKS = {
    "2 of 10": [10] * 2,
    "5 of 10": [10] * 5,
    "2 of 28": [28] * 2,
    "5 of 12 to 28": [28, 28, 20, 16, 12],
}


def correlated_triangles(
    random: np.random.Generator, sizes: Sequence[int], correlation: float, by_period: bool = False
) -> dict[str, Triangle]:
    """Mack's model. The segments share a shock in each cell, or one in each calendar period."""
    size = max(sizes)
    diagonals = np.add(*np.indices((size, size)))
    shared = random.normal(size=2 * size)[diagonals]
    if not by_period:
        shared = random.normal(size=(size, size))
    triangles = {}
    for number, own in enumerate(sizes):
        noise = random.normal(size=(size, size))
        noise = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * noise
        values = np.tile(random.uniform(800, 1200, (size, 1)), size)
        for step in range(1, size):
            before = values[:, step - 1]
            values[:, step] = before + 0.75**step * (before + 6 * np.sqrt(before) * noise[:, step])
        values[diagonals >= size] = np.nan
        origins = tuple(str(2000 + row) for row in range(size - own, size))
        triangles[f"synthetic_{number}"] = Triangle(origins, values[-own:, :own])
    return triangles


def main() -> None:
    random = np.random.default_rng(1)
    print("Segments and origins | Shock by | True | Mean estimate | Interval holds | Mean width")
    for book, by_period, true in product(BOOKS, (False, True), (0.0, 0.3, 0.6)):
        if by_period and not true:
            continue
        found = [
            estimate_correlation(correlated_triangles(random, BOOKS[book], true, by_period))
            for _ in range(TRIALS)
        ]
        estimated, lower, upper = np.array([(f.estimated, f.lower, f.upper) for f in found if f]).T
        print(
            f"{book} | {'period' if by_period else 'cell'} | {true} | {estimated.mean():.2f} | "
            f"{((lower <= true) & (true <= upper)).mean():.0%} | {(upper - lower).mean():.2f}"
        )


if __name__ == "__main__":
    main()
