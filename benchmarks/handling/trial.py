"""One simulated book, reserved as a closing would, and held against its own future."""

import tomllib
from dataclasses import dataclass, replace
from typing import Any

from benchmarks.handling.books import Book, Change, lives_of
from pipeline.core.triangle import Basis
from pipeline.methods.registry import fit
from pipeline.selection.handling.advice import LINES
from pipeline.selection.reserve import reserve_segment
from pipeline.settings.segment import resolve

KINDS = {"case_adequacy", "settlement_speed"}
SETTINGS = resolve({"defaults": {"methods": ["mack"], "tail": "none"}})


@dataclass(frozen=True)
class Outcome:
    """``errors`` are those of chain ladder and `berquist_sherman` at the last age, by basis.

    Each is a share of the true reserve: incurred at the last age, less what is paid today.
    """

    doubts: set[str]
    errors: dict[Basis, list[float]]


def outcome_of(book: Book, change: Change, seed: int) -> Outcome:
    lives = lives_of(book, change, seed)
    data, paid = lives.data, lives.paid[:, -1].sum()
    truth: dict[Basis, float] = {"paid": paid, "incurred": paid + lives.case[:, -1].sum()}
    reserve = truth["incurred"] - data.on("paid").latest.sum()
    doubts = {doubt.kind for doubt in reserve_segment(data, SETTINGS).doubts} & KINDS
    quickly = replace(data, is_earlier=True, ultimates_only=True)
    errors = {
        basis: [
            (fit(method, quickly, basis).total.ultimate - true) / reserve
            for method in ("mack", "berquist_sherman")
        ]
        for basis, true in truth.items()
    }
    return Outcome(doubts, errors)


def lines_in(message: str) -> dict[str, Any]:
    """The first settings that a doubt gives, if any."""
    lines = message.partition(LINES)[2].split(". ")[0].removesuffix(".")
    return tomllib.loads(lines.replace("; ", "\n"))


@dataclass(frozen=True)
class Advised:
    """The errors of the reserve ``before`` and ``after`` the advice, as shares of the true one."""

    amount: float
    before: float
    after: float
    is_in_range: bool


def advised(book: Book, change: Change, seed: int, given: dict[str, Any]) -> Advised | None:
    """None without a doubt. There is no tail, and the truth is incurred at the last age."""
    lives = lives_of(book, change, seed)
    data = lives.data
    true = (lives.paid + lives.case)[:, -1].sum() - data.on("paid").latest.sum()
    layers = {"defaults": {"methods": ["mack"], "tail": "none", "floor_ibnr": False, **given}}
    before = after = reserve_segment(data, resolve(layers))
    doubt = next((each for each in before.doubts if each.kind in KINDS), None)
    if doubt is None:
        return None
    if lines := lines_in(doubt.message):
        after = reserve_segment(data, resolve(layers | {"segment": lines}))
    was, now = (abs(each.booked / true - 1) for each in (before, after))
    is_in_range = after.range.quantile(0.05) <= true <= after.range.quantile(0.95)
    return Advised(doubt.amount / true, was, now, is_in_range)
