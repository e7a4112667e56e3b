"""Two synthetic segments, one long-tailed and one short, with a few planted faults."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from random import Random

FIRST_ACCIDENT = date(2000, 1, 1)
LAST_BOOKING = date(2007, 1, 20)
SEED = 2006
SIZE_SPREAD = 0.8


@dataclass(frozen=True)
class Line:
    segment: str
    prefix: str
    claims: int
    log_size: float
    report_days: float
    settle_days: float
    most_payments: int
    first_estimate: float


LIABILITY = Line("synthetic_liability", "L", 4200, 11.5, 120, 1100, 5, first_estimate=0.8)
HOUSEHOLD = Line("synthetic_household", "H", 7000, 10.0, 12, 60, 2, first_estimate=1.05)


@dataclass
class Ledger:
    claims: list[tuple[object, ...]] = field(default_factory=list)
    movements: list[tuple[object, ...]] = field(default_factory=list)

    def book(self, claim_id: str, day: date | None, paid: float, reserve_change: float) -> None:
        amounts = (Decimal(f"{amount:.2f}") for amount in (paid, reserve_change))
        self.movements.append((f"S{len(self.movements) + 1:06d}", claim_id, day, *amounts, None))


def synthetic_ledger() -> Ledger:
    ledger, random = Ledger(), Random(SEED)
    for line in (LIABILITY, HOUSEHOLD):
        for number in range(1, line.claims + 1):
            _add_claim(ledger, line, f"{line.prefix}{number:05d}", random)
    _plant_faults(ledger)
    return ledger


def synthetic_series() -> list[tuple[object, ...]]:
    """Steady premium at an expected loss ratio of 70 %, policies, and flat prices."""
    quarters = [f"{year}Q{quarter}" for year in range(2000, 2007) for quarter in range(1, 5)]
    rows: list[tuple[object, ...]] = [("price_index", None, quarter, 100) for quarter in quarters]
    for line in (LIABILITY, HOUSEHOLD):
        claims = line.claims * 365.25 / 4 / (LAST_BOOKING - FIRST_ACCIDENT).days
        premium = round(claims * math.exp(line.log_size + SIZE_SPREAD**2 / 2) / 0.7, -3)
        for quarter in quarters:
            rows.append(("premium", line.segment, quarter, premium))
            rows.append(("exposure", line.segment, quarter, round(50 * claims)))
    return rows


def _add_claim(ledger: Ledger, line: Line, claim_id: str, random: Random) -> None:
    accident = FIRST_ACCIDENT + timedelta(random.randrange((LAST_BOOKING - FIRST_ACCIDENT).days))
    reported = accident + timedelta(random.expovariate(1 / line.report_days))
    if reported > LAST_BOOKING:
        return
    cost = random.lognormvariate(line.log_size, SIZE_SPREAD)
    payments = random.randint(1, line.most_payments)
    wait = timedelta(1 + random.gammavariate(2, line.settle_days / 2) // payments)

    def estimate(payments_left: int) -> float:
        bias: float = line.first_estimate ** (payments_left / payments)
        return round(cost * payments_left / payments * bias * random.lognormvariate(0, 0.2), 2)

    day, reserve = reported, estimate(payments)
    ledger.book(claim_id, day, 0, reserve)
    for left in reversed(range(payments)):
        day += wait
        if day > LAST_BOOKING:
            break
        earlier, reserve = reserve, estimate(left)
        ledger.book(claim_id, day, cost / payments, reserve - earlier)
    closed = day if day <= LAST_BOOKING else None
    ledger.claims.append((claim_id, line.segment, accident, reported, closed))


def _plant_faults(ledger: Ledger) -> None:
    """Faults that warn or are set aside, and stay inside the tolerances."""
    accident, reported, later = date(2006, 3, 6), date(2006, 3, 9), date(2006, 4, 18)

    def claim(claim_id: str, line: Line, closed: date | None = None) -> str:
        ledger.claims.append((claim_id, line.segment, accident, reported, closed))
        return claim_id

    ledger.book(claim("FAULT-DUPLICATE", HOUSEHOLD), reported, 0, 18_000)
    ledger.movements.append(ledger.movements[-1])
    ledger.book("FAULT-ORPHAN", later, 12_500, 0)
    ledger.book(claim("FAULT-NO-DATE", HOUSEHOLD), None, 7_300, 0)
    ledger.book(claim("FAULT-EARLY", LIABILITY), date(2005, 3, 9), 0, 95_000)
    ledger.book(claim("FAULT-CLOSED", LIABILITY, closed=later), reported, 0, 40_000)
    instalments = claim("FAULT-REPEATED", HOUSEHOLD, closed=later)
    ledger.book(instalments, later, 4_000, 0)
    ledger.book(instalments, later, 4_000, 0)
