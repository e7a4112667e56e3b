"""Prints the seconds that 10,000 draws take in process: `bootstrap.py ours|peer TRIANGLE`."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

DRAWS = 10_000


def ours(path: Path) -> Callable[[int], object]:
    from pipeline.methods.registry import fit
    from pipeline.sources.triangles.read import read_segments

    (data,) = read_segments(path, {}).values()
    return lambda draws: fit("bootstrap", data, draws=draws).total


def peer(path: Path) -> Callable[[int], object]:
    import chainladder as cl
    import pandas as pd

    cells = pd.read_csv(path)
    origins = pd.PeriodIndex(cells["origin"], freq="Q")
    cells["origin"] = origins.to_timestamp()
    cells["booked"] = (origins + (cells["development"] - 1).to_numpy()).to_timestamp()
    triangle = cl.Triangle(cells, "origin", "booked", ["paid"], cumulative=True)

    def bootstrap(draws: int) -> object:
        samples = cl.BootstrapODPSample(n_sims=draws, random_state=0).fit_transform(triangle)
        return cl.Chainladder().fit(samples).ibnr_.sum("origin")

    return bootstrap


if __name__ == "__main__":
    run = {"ours": ours, "peer": peer}[sys.argv[1]](Path(sys.argv[2]))
    # Neither side is charged for what it loads on first use.
    run(100)
    start = time.perf_counter()
    run(DRAWS)
    print(time.perf_counter() - start)
