"""The page of a run that has published no reserves: its state, the cause and what to do."""

from dataclasses import dataclass, field, replace

from pipeline.report import provenance
from pipeline.report.pack import Row
from pipeline.report.pages.offending_rows import Group, groups_of
from pipeline.report.pages.templating import Watch, templates
from pipeline.warehouse.database import Transaction

_VERDICTS = {
    "blocked": "Blocked by the data checks. No reserves are published.",
    "incomplete": "Incomplete. A segment could not be fitted, so no reserves are published.",
    "failed": "Failed. No reserves are published.",
    "running": "Running. No reserves are published yet.",
}
_BULLET, _UNDER_A_BULLET = "  - ", "    "


@dataclass(frozen=True)
class Standing:
    """``state`` picks the colour. A cause's first line is the reason, and the rest its evidence."""

    title: str
    state: str
    verdict: str
    causes: list[list[str]] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> list[Group]:
        """Findings about the whole source have no rows, and the causes already tell them."""
        told = "\n".join(line for cause in self.causes for line in cause)
        return [
            group
            for group in self.groups
            if group.check_name != "wrong_mapping"
            and not all(row["detail"] in told for row in group.largest)
        ]

    def advising(self, *lines: str) -> "Standing":
        return replace(self, advice=[*self.advice, *lines])


def standing_of(transaction: Transaction, run: Row) -> Standing:
    day, status = run["valuation_date"], run["status"]
    causes: list[list[str]] = [run["message"].splitlines()] if run["message"] else []
    advice: list[str] = []
    if status in ("blocked", "incomplete"):
        causes, advice = _causes_and_advice(run["message"])
    return Standing(
        title=f"Closing at {day.day} {day:%B %Y}, run {run['run_id']}",
        state=status,
        verdict=_VERDICTS[status],
        causes=causes,
        advice=advice,
        groups=groups_of(transaction, run) if status == "blocked" else [],
        facts=provenance.run_facts(run),
    )


def render_standing(
    standing: Standing,
    findings_address: str | None = None,
    links: dict[str, str] | None = None,
    watch: Watch | None = None,
) -> str:
    """``links`` are the addresses of other runs' pages, by their labels."""
    template = templates().get_template("unpublished.html")
    return template.render(
        standing=standing, findings_address=findings_address, links=links or {}, watch=watch
    )


def blocked_name(run: Row) -> str:
    return f"blocked-{run['valuation_date']}-run-{run['run_id']}"


def _causes_and_advice(message: str) -> tuple[list[list[str]], list[str]]:
    r"""A verdict's message is a heading, a list of reasons and then advice.

    >>> _causes_and_advice("Blocked:\n  - One\n    such as\n  - Two\nClose again.")
    ([['One', 'such as'], ['Two']], ['Close again.'])
    """
    lines = message.splitlines()
    if not message.partition("\n")[2].startswith(_BULLET):
        return [lines], []
    causes: list[list[str]] = []
    advice = []
    for line in lines[1:]:
        if line.startswith(_BULLET):
            causes.append([line.removeprefix(_BULLET)])
        elif line.startswith(_UNDER_A_BULLET):
            causes[-1].append(line.removeprefix(_UNDER_A_BULLET))
        else:
            advice.append(line)
    return causes, advice
