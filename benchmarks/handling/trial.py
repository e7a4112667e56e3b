"""One simulated book, reserved as a closing would, and held against its own future."""

from dataclasses import dataclass, replace

from benchmarks.handling.books import Book, Change, lives_of
from pipeline.core.triangle import Basis
from pipeline.methods.registry import fit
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
