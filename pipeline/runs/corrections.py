"""Results that a later release computes otherwise, because the earlier ones were wrong."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

Row = Mapping[str, Any]

# What that revision added, and an earlier run therefore has nothing to compare with.
NEW_IN = 3
NEW_TABLES = ("ranges", "doubts", "judgements", "make_up", "rule_openings", "headline_run_off")
NEW_COLUMNS = {
    "outlooks": ["floor", "floor_paid"],
    "bridge": ["opening_floor", "closing_floor"],
    "actual_vs_expected": ["adjustments", "floor"],
}

ON_PREMIUM = ("bornhuetter_ferguson", "benktander", "cape_cod")
MENDED = (
    "arithmetic_separation",
    "bayesian",
    "bootstrap",
    "link_ratio_regression",
    "marginal_totals",
    "trend_family",
    "trend_glm",
)
_ON_CALIBRATED = ("calibrated", "recommended")
_AFTER_THE_FITS = (
    "segments",
    "outlooks",
    "bridge",
    "actual_vs_expected",
    "drivers",
    "ranges",
    "doubts",
    "judgements",
    "rule_openings",
    "headline_run_off",
)


@dataclass(frozen=True)
class Traits:
    """The segments of a run, or of the runs that it is compared with, that have each trait."""

    blended: set[str]
    floored: set[str]
    within_a_year: set[str]
    on_calibrated: set[str]
    on_premium: set[str] = field(default_factory=set)
    on_mended: set[str] = field(default_factory=set)
    of_recoveries: set[str] = field(default_factory=set)
    moved_though_sound: set[str] = field(default_factory=set)
    with_empty_origin: set[str] = field(default_factory=set)
    books_calibrated: set[str] = field(default_factory=set)
    starts_at_zero: set[str] = field(default_factory=set)
    books_premium: set[str] = field(default_factory=set)
    with_another_tail_doubt: set[str] = field(default_factory=set)
    rises_and_falls: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Correction:
    """Runs before ``revision`` may differ in the rows that it ``explains``."""

    revision: int
    text: str
    explains: Callable[[str, Row, Traits], bool]


def _blend_in_the_bridge(table: str, row: Row, traits: Traits) -> bool:
    return table in ("bridge", "actual_vs_expected") and row["segment"] in traits.blended


def _running_origin(table: str, row: Row, traits: Traits) -> bool:
    return table == "bridge" and row["segment"] in traits.within_a_year


def _adjusted_quantiles(table: str, row: Row, traits: Traits) -> bool:
    if table == "portfolio":
        return bool(traits.blended)
    return table == "fits" and row["method"] == "blend"


def _floor_in_the_run_off(table: str, row: Row, traits: Traits) -> bool:
    return table == "run_off" and row["method"] == "booked" and row["segment"] in traits.floored


def _thin_books(table: str, row: Row, traits: Traits) -> bool:
    if table == "portfolio":
        return bool(traits.on_calibrated)
    if row["method"] == "calibrated":
        return True
    follows_the_reserve = table in ("outlooks", "bridge", "actual_vs_expected")
    is_derived = follows_the_reserve or row["method"] in ("blend", "booked")
    return is_derived and row["segment"] in traits.on_calibrated


def _premium_of_a_running_origin(table: str, row: Row, traits: Traits) -> bool:
    return _in_or_after(ON_PREMIUM, traits.within_a_year & traits.on_premium, table, row)


def _awkward_triangles(table: str, row: Row, traits: Traits) -> bool:
    """Without a zero or unknown cell, no ultimate but the bootstrap's was corrected."""
    if row["segment"] in traits.moved_though_sound and row["method"] != "bootstrap":
        return False
    is_now_refused = row["method"] == "odp" and not row["only_recomputed"]
    is_own = row["method"] in MENDED or is_now_refused
    return is_own or _in_or_after((), traits.on_mended, table, row)


def _recoveries(table: str, row: Row, traits: Traits) -> bool:
    touched = traits.of_recoveries
    is_own = table == "make_up" and row["segment"] in touched
    return is_own or _in_or_after(_ON_CALIBRATED, touched, table, row)


def _idle_origins(table: str, row: Row, traits: Traits) -> bool:
    """Every range, and the doubts that follow from it, come from `recommended`."""
    touched = traits.with_empty_origin
    if row["segment"] is None:
        is_of_the_range = bool(touched) and table in ("ranges", "doubts")
        return is_of_the_range or _in_or_after((), touched & traits.books_calibrated, table, row)
    is_own = table in ("ranges", "doubts", "make_up") or row["method"] in _ON_CALIBRATED
    return row["segment"] in touched and (
        is_own or _in_or_after((), traits.books_calibrated, table, row)
    )


def _slow_start(table: str, row: Row, traits: Traits) -> bool:
    """Fits are added, or timed otherwise. The trait rules out that a stored ultimate moves."""
    touched = traits.starts_at_zero
    is_own = row["segment"] in touched and row["method"] in (*ON_PREMIUM, "expected_loss")
    return is_own or _in_or_after((), touched & traits.books_premium, table, row)


def _tail_of_a_blend(table: str, row: Row, traits: Traits) -> bool:
    return table == "doubts" and row["segment"] in traits.blended & traits.with_another_tail_doubt


def _timing_of_a_blend(table: str, row: Row, traits: Traits) -> bool:
    """No ultimate moves. The portfolio has a discount factor for each period with payments."""
    touched = traits.blended & traits.rises_and_falls
    if table == "portfolio":
        return bool(touched)
    is_timed = table in ("outlooks", "bridge", "actual_vs_expected", "drivers")
    return is_timed and row["segment"] in touched


def _in_or_after(methods: Collection[str], touched: set[str], table: str, row: Row) -> bool:
    """Whether the row is one of these methods', or built on the fits, in a touched segment."""
    if row["segment"] is None:
        return bool(touched) and table in ("portfolio", *_AFTER_THE_FITS)
    is_derived = table in _AFTER_THE_FITS or row["method"] in ("blend", "booked")
    return row["segment"] in touched and (row["method"] in methods or is_derived)


CORRECTIONS = (
    Correction(
        3,
        "Weights and adjustments in the bridge: each origin now moves as its own methods would "
        "move it, and an adjustment makes no origin unusual.",
        _blend_in_the_bridge,
    ),
    Correction(
        3,
        "The bridge of years that are valued before their end: what the newest origin's later "
        "accidents have paid no longer counts as actual against expected.",
        _running_origin,
    ),
    Correction(
        3,
        "Quantiles of an adjusted reserve: an adjustment now shifts them, and leaves their shape.",
        _adjusted_quantiles,
    ),
    Correction(
        3,
        "The floor in the booked run-off: it is now spread over the origins with negative IBNR, "
        "where every origin's IBNR used to count as zero.",
        _floor_in_the_run_off,
    ),
    Correction(
        3,
        "`calibrated` on thin books: its ultimates are now bounded, and its range is wider.",
        _thin_books,
    ),
    Correction(
        5,
        "Bornhuetter-Ferguson, Benktander and Cape Cod on years that are valued before their end: "
        "all that the newest origin has booked now counts, where only its elapsed share did.",
        _premium_of_a_running_origin,
    ),
    Correction(
        5,
        "Models of increments and regressions on awkward triangles: empty origins, unknown cells "
        "and wild draws or forecasts no longer distort them, the trend family's error allows for "
        "its search, and the regressions have more tests.",
        _awkward_triangles,
    ),
    Correction(
        5,
        "`calibrated`, `recommended` and the range on a book of recoveries: it is now fitted as "
        "the mirror image of a positive one.",
        _recoveries,
    ),
    Correction(
        6,
        "`calibrated`, `recommended` and the range beside an origin without business: its zeros "
        "no longer pass for thin data, and add no error.",
        _idle_origins,
    ),
    Correction(
        6,
        "Methods on premium where the first development has only zeros: it now counts as 0 % "
        "developed, where they refused, or `expected_loss` had no timing.",
        _slow_start,
    ),
    Correction(
        6,
        "The doubt about a blend's tail: it now names the tail with most money in the reserve.",
        _tail_of_a_blend,
    ),
    Correction(
        6,
        "The timing of weights and adjustments on a pattern that rises and falls: they no longer "
        "multiply its swings.",
        _timing_of_a_blend,
    ),
)
