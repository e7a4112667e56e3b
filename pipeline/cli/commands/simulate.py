"""``reserving simulate``."""

import shlex
from pathlib import Path

from pipeline.core.periods import parse_valuation_date
from pipeline.samples.simulator.claims import Plan
from pipeline.samples.simulator.files import CLAIMS, FUTURE, MOVEMENTS, write_ledger


def simulate_ledger(
    folder: Path, movements: int, segments: int, years: int, until: str, seed: int
) -> None:
    plan = Plan(movements, segments, years, parse_valuation_date(until), seed)
    written = write_ledger(plan, folder)
    claims, booked = (shlex.quote(str(folder / name)) for name in (CLAIMS, MOVEMENTS))
    print(
        f"Wrote {written.claims:,} synthetic claims and {written.movements:,} movements, as known "
        f"on {plan.until}.\nThe true reserve is {written.true_reserve:,}; what follows is in "
        f"{folder / FUTURE}.\nTo close them: reserving load --claims {claims} --movements {booked}"
    )
