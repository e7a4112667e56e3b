"""What has become of a DAG run's closing, in the few words that its tasks leave in an XCom."""

from dataclasses import dataclass, replace

CLOSING_DAG = "quarterly_closing"
SIGN_OFF_DAG = "closing_sign_off"
VERDICT = "closing"
WAITING = "waiting for the source"


@dataclass(frozen=True)
class Verdict:
    status: str
    valuation_date: str | None = None
    run_id: int | None = None

    @property
    def is_success(self) -> bool:
        return self == NOTHING_DUE or self.status == "published"

    def once_ended(self) -> "Verdict":
        """Where `finish` has not had the last word."""
        is_open = self.status in ("running", WAITING)
        return replace(self, status="not published") if is_open else self

    def __str__(self) -> str:
        """
        >>> str(Verdict("blocked", "2024-12-31", 7)), str(NOTHING_DUE)
        ('2024-12-31 · run 7 · blocked', 'nothing was due')
        """
        run = f"run {self.run_id}" if self.run_id else None
        return " · ".join(filter(None, (self.valuation_date, run, self.status)))


NOTHING_DUE = Verdict("nothing was due")
NOT_STARTED = Verdict("no run was started")
