"""What a data check consists of, and how its file under ``sql/closing/check/checks`` is read.

The file's opening comments say what it is. A line that is too long repeats its word.

- ``Finds``: its sentence in the manual.
- ``Actions`` and ``Default``: what the settings may ask for, and what holds if they do not.
- ``Scope``: ``changed claims`` if its verdict on a claim can change only when the claim's rows do,
  or when the valuation date passes one of their dates (``scope/claim_ids.sql`` has the whole rule).
  Otherwise ``every claim``, and no closing builds on an earlier one.

Then come its selects, each under ``-- Part:`` and a `Stage`, or ``screen``. A screen selects the
``claim_id`` of every claim on which the check could find something. It may assume that no other
check has taken a row of that claim out. Two forms cost no pass of their own::

    select claim_id from :lives where CONDITION
    select claim_id from :booked group by claim_id having CONDITION

``booked`` has the movements, but not those that wait for a later closing. ``lives`` has, for each
claim id among them, the claim's columns and ``first_day``, ``last_day`` and ``case_reserve``. To
screen in any other way, select from ``present_movements`` and ``present_claims``.

- ``sound_claims`` and ``present_claims`` have ``row_id``, ``claim_id``, ``segment``,
  ``accident_date``, ``report_date``, ``closed_date`` and ``underwriting_date``.
- ``sound_movements``, ``present_movements`` and ``booked`` have ``row_id``, ``movement_id``,
  ``claim_id``, ``booking_date``, ``paid``, ``reserve_change`` and ``recovered``, in the closing's
  currency. ``paid`` is before recoveries. Only ``present_movements`` has later bookings.
- ``claim_balances`` has ``claim_id``, ``segment``, ``closed_date``, ``paid``, ``case_reserve`` and
  ``is_settled``, which is false while one of the claim's movements blocks the run.

A select may name ``:valuation_date`` and the other values in ``closing/check/chain.py``.
"""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple, get_args

from pipeline.core.resources import shipped_folder
from pipeline.core.validation import unknown_name

FOLDER = "closing/check/checks"

AnyAction = Literal["warn", "set_aside", "block"]
# Such rows have no cell to go to, so they cannot stay in with a warning.
MustLeave = Literal["set_aside", "block"]
# Such findings are about a balance or the past, so there is no row to set aside.
MustStay = Literal["warn", "block"]

_ACTIONS = {", ".join(get_args(kind)): get_args(kind) for kind in (AnyAction, MustLeave, MustStay)}
_SCOPES = ("changed claims", "every claim")


class Stage(StrEnum):
    """When a part runs. A row that one part takes out is not shown to the next."""

    # These select the `row_id` and `detail` of `sound_claims`.
    CLAIMS = "claims"
    ORIGINS = "origins"  # once `history_starts` is known
    # These select the same of `sound_movements`.
    MOVEMENTS = "movements"  # each by itself
    LINKS = "links"  # against its claim; those of faulty claims are gone
    BOOKINGS = "bookings"  # those that have a cell
    # This selects `segment`, `claim_id`, `amount` and `detail`, from `claim_balances`.
    BALANCES = "balances"
    # This selects `movement_id` as well, from the scope's rows, if there is an earlier closing.
    HISTORY = "history"


SCREENED = frozenset({Stage.MOVEMENTS, Stage.LINKS, Stage.BOOKINGS, Stage.BALANCES})
WITHOUT_ROWS = frozenset({Stage.BALANCES, Stage.HISTORY})


class Part(NamedTuple):
    stage: Stage
    select: str


@dataclass(frozen=True)
class Check:
    """One without ``parts`` is computed in Python. With a ``cure``, a person can accept it."""

    name: str
    finds: str
    actions: tuple[AnyAction, ...]
    default: str
    parts: tuple[Part, ...] = ()
    screens: tuple[str, ...] = ()
    needs_every_claim: bool = False
    cure: str | None = None

    def __post_init__(self) -> None:
        stages = {part.stage for part in self.parts}
        if self.default not in self.actions:
            raise ValueError(f"The default of {self.name} is not among its actions.")
        if "set_aside" in self.actions and (not stages or stages & WITHOUT_ROWS):
            raise ValueError(f"{self.name} names no rows, so set_aside cannot be an action of it.")
        if stages & SCREENED and not self.screens:
            raise ValueError(
                f"{self.name} would see only the claims that other checks suspect. Give it a "
                "`-- Part: screen` that selects every claim_id on which it could find something."
            )


def read_check(place: str) -> Check:
    path = shipped_folder("sql") / FOLDER / f"{place}.sql"
    try:
        return parse_check(path.stem, path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def parse_check(name: str, text: str) -> Check:
    header, *rest = re.split(r"^-- Part: (.*)\n", text, flags=re.MULTILINE)
    parts = [
        (_one_of("part", kind, ("screen", *map(str, Stage))), select.strip().removesuffix(";"))
        for kind, select in zip(rest[::2], rest[1::2], strict=True)
    ]
    finding = tuple(Part(Stage(kind), select) for kind, select in parts if kind != "screen")
    if not finding or re.search(r"^(?!--|$)", header, re.MULTILINE):
        raise ValueError("It needs a select, and each select a line such as `-- Part: movements`.")
    return Check(
        name,
        finds=_said(header, "Finds"),
        actions=_ACTIONS[_one_of("list of actions", _said(header, "Actions"), tuple(_ACTIONS))],
        default=_said(header, "Default"),
        parts=finding,
        screens=tuple(select for kind, select in parts if kind == "screen"),
        needs_every_claim=_one_of("scope", _said(header, "Scope"), _SCOPES) == "every claim",
    )


def _said(header: str, word: str) -> str:
    if lines := re.findall(rf"^-- {word}: (.+)$", header, re.MULTILINE):
        return " ".join(lines)
    raise ValueError(f"Its opening comments lack the line `-- {word}: …`.")


def _one_of(kind: str, name: str, known: tuple[str, ...]) -> str:
    if name not in known:
        raise ValueError(unknown_name(kind, name, known))
    return name
