"""Whether paid holds payments or totals to date. A total seldom falls; payments often do."""

import math
from collections.abc import Sequence
from itertools import dropwhile, groupby, pairwise
from typing import NamedTuple

from pipeline.sources.evidence.sample import (
    HALF_CENT,
    Chain,
    Sample,
    Slot,
    day_ends,
    same,
    split,
    values,
)
from pipeline.sources.evidence.signs import (
    STRONG_CHANCE,
    WEAK_CHANCE,
    Sign,
    Strength,
    at_least,
    strength_of,
)
from pipeline.sources.words import TO_DATE, bare

# A smaller rise may be an annuity's indexation.
CLEAR_RISE = 1.25
# How often a true total falls, through recoveries and corrections.
USUAL_FALLS = 0.1
# The chances that payments repeat their last amount after one rise, and after more.
REPEAT_CHANCES = (0.1, 0.005)
MATCH_CHANCE = 0.05


class Matches(NamedTuple):
    """The claims whose reserve agrees to the cent with one reading of paid, and not the other."""

    as_changes: list[Chain]
    as_totals: list[Chain]


def totals_among_changes(sample: Sample, slot: Slot) -> Sign:
    """Parts that are not mapped would hide it, so they are tried apart too."""
    trials = [sample.chains]
    if sample.named_like_parts:
        trials.append(split(sample.chains, sample.named_like_parts))
    signs = (_rising(sample, list(map(day_ends, chains)), slot) for chains in trials)
    return max(signs, key=lambda sign: sign.strength)


def _rising(sample: Sample, chains: Sequence[Chain], slot: Slot) -> Sign:
    rising, chance, proportions = [], 1.0, set()
    rises = clear_rises = falls = repeats = 0
    for chain in chains:
        amounts = list(dropwhile(lambda amount: abs(amount) < HALF_CENT, values(chain, slot)))
        steps = list(pairwise(amounts))
        falls += sum(later < earlier - HALF_CENT for earlier, later in steps)
        clear = sum(later > CLEAR_RISE * earlier > 0 for earlier, later in steps)
        if not clear and len(amounts) < 2:
            continue
        if _are_instalments(chain, slot) and not sample.looks_like_snapshots:
            continue
        if clear and len(amounts) == 2:
            # A deposit and the rest, in one proportion, are one habit and not many signs.
            proportion = round(amounts[1] / amounts[0], 3)
            if proportion in proportions:
                continue
            proportions.add(proportion)
        rises += sum(later > earlier + HALF_CENT for earlier, later in steps)
        if clear and amounts[-1] == max(amounts):
            rising.append(chain)
            # Amounts in a random order rise throughout once in n! times.
            chance /= math.factorial(min(clear, 20) + 1)
            if same(*steps[-1]):
                repeats += 1
                chance *= REPEAT_CHANCES[clear > 1]
        clear_rises += clear
    matches = reserve_matches(sample, chains) if slot == "paid" else Matches([], [])
    for_changes, for_totals = map(len, matches)
    if for_changes > for_totals:
        return Sign(Strength.NONE)
    if falls:
        chance = at_least(clear_rises, clear_rises + falls, 0.5)
    is_matched = for_totals > 3 * for_changes
    chance *= MATCH_CHANCE ** (for_totals * is_matched)
    share = falls / max(falls + rises, 1)
    is_borne_out = 2 * repeats >= falls or (is_matched and for_totals >= 3)
    is_named_so = bool(TO_DATE.search(bare(sample.name_of(slot))))
    shown = rising or matches.as_totals
    if is_named_so and not shown:
        shown = [chain for chain in chains if sum(map(bool, values(chain, slot))) > 1]
    is_strong = (chance <= STRONG_CHANCE and share <= (0.25 if is_borne_out else 0.1)) or (
        is_named_so and share <= 0.25
    )
    is_weak = chance <= WEAK_CHANCE and share <= 0.2
    seen = (
        f"{sample.name_of(slot)} is read as changes, but it "
        + (f"falls only {falls:,} times against {rises:,} rises" if falls else "never falls")
        + f" in {sample.count(len(shown))}"
        + (f", and repeats its last value in {repeats:,}" if repeats else "")
        + ", as a total to date would."
    )
    return Sign(strength_of(bool(shown) and is_strong, is_weak, share <= 0.25), seen, shown)


def _are_instalments(chain: Chain, slot: Slot) -> bool:
    """Three equal amounts in a row, at even intervals or before one last payment."""
    paying = [row for row in chain if getattr(row, slot)]
    runs = [[row.day for row in rows] for _, rows in groupby(paying, lambda r: getattr(r, slot))]
    for days in runs:
        gaps = [(later - earlier).days for earlier, later in pairwise(days)]
        if len(gaps) > 1 and (max(gaps) <= min(gaps) + 7 or (days is runs[0] and len(runs) < 3)):
            return True
    return False


def changes_among_totals(sample: Sample, slot: Slot, chains: Sequence[Chain]) -> Sign:
    chains = list(map(day_ends, chains))
    falling, steps, falls = [], 0, 0
    for chain in chains:
        pairs = [pair for pair in pairwise(values(chain, slot)) if pair[0] >= HALF_CENT]
        own = sum(later < earlier - HALF_CENT for earlier, later in pairs)
        steps, falls = steps + len(pairs), falls + own
        falling += [chain] * bool(own)
    matches = reserve_matches(sample, chains) if slot == "paid" else Matches([], [])
    for_changes, for_totals = map(len, matches)
    if for_totals > for_changes:
        return Sign(Strength.NONE)
    longer = [chain for chain in chains if sum(map(bool, values(chain, slot))) > 2]
    annuities = [chain for chain in longer if slot == "paid" and _is_an_annuity(sample, chain)]
    if len(annuities) > max(1, len(longer) / 2):
        seen = (
            f"{sample.name_of(slot)} is read as a total to date, but in "
            f"{sample.count(len(annuities))} it comes at even intervals, the same or indexed, as "
            "instalments would."
        )
        return Sign(Strength.STRONG, seen, annuities)
    share, chance = falls / max(steps, 1), at_least(falls, steps, USUAL_FALLS)
    is_matched = for_changes > 3 * for_totals
    is_strong = (share >= 0.3 and (chance <= STRONG_CHANCE * 1.01 or is_matched)) or (
        is_matched and sum(max(_draws_down(chain)[0], 1) for chain in matches.as_changes) > 1
    )
    seen = f"{sample.name_of(slot)} is read as a total to date, but "
    if falls:
        seen += f"it falls back in {falls:,} of {sample.count(steps, 'step')}"
    if is_matched:
        seen += (
            f"{', and ' * bool(falls)}in {sample.count(for_changes)} the reserve moves as if each "
            "row were a payment"
        )
    strength = strength_of(is_strong, share >= 0.2 and chance <= WEAK_CHANCE, bool(falls))
    return Sign(strength, f"{seen}.", matches.as_changes if is_matched else falling)


def _is_an_annuity(sample: Sample, chain: Chain) -> bool:
    """No total grows at one rate. Nor is one restated at even intervals, unless in snapshots."""
    paying = [(row.day, row.paid) for row in chain if row.paid]
    gaps = [(later[0] - earlier[0]).days for earlier, later in pairwise(paying)]
    rates = [later[1] / earlier[1] for earlier, later in pairwise(paying)]
    indexed = [rate for rate in rates if rate != 1]
    if max(gaps) > min(gaps) + 7 or not all(1 <= rate <= CLEAR_RISE for rate in rates):
        return False
    if len(indexed) > 2:
        return max(indexed) - min(indexed) < 1e-4
    return len(indexed) < len(rates) / 2 and not (
        sample.looks_like_snapshots or sample.source.has_snapshots
    )


def reserve_matches(sample: Sample, chains: Sequence[Chain]) -> Matches:
    """The reserve's own kind may be wrong too, so either of its readings counts."""
    found = Matches([], [])
    is_incurred = sample.roles.get("reserve") == "incurred"
    reserves = values(sample.rows, "reserve")
    are_levels = not is_incurred and min(reserves, default=0) >= 0 < max(reserves, default=0)
    for chain in chains:
        if len(chain) > 1:
            as_changes, as_totals = _ends_level(chain) if is_incurred else _draws_down(chain)
            as_totals += sample.looks_like_snapshots and _stays_when_settled(
                sample, chain, are_levels
            )
            if as_changes != as_totals:
                (found.as_changes if as_changes > as_totals else found.as_totals).append(chain)
    return found


def _stays_when_settled(sample: Sample, chain: Chain, are_levels: bool) -> bool:
    """Unlike instalments, a total is repeated after the claim is over."""
    *_, earlier, last = chain
    if not last.paid or last.paid != earlier.paid or last.day != sample.days[-1]:
        return False
    if are_levels:
        return earlier.reserve == last.reserve == 0
    claim = sample.claims.get(last.claim)
    return bool(claim and claim.closed_date and claim.closed_date <= earlier.day)


def _draws_down(chain: Chain) -> tuple[int, int]:
    as_changes = as_totals = 0
    for earlier, later in pairwise(chain):
        if earlier.paid and later.paid and later.reserve is not None:
            drops = ((earlier.reserve or 0) - later.reserve, -later.reserve)
            step = later.paid - earlier.paid
            as_changes += later.paid > 0 and any(same(later.paid, drop) for drop in drops)
            as_totals += step > HALF_CENT and any(same(step, drop) for drop in drops)
    return as_changes, as_totals


def _ends_level(chain: Chain) -> tuple[int, int]:
    """A settled claim's incurred ends at its paid."""
    paid, incurred = values(chain, "paid"), values(chain, "reserve")
    if not any(paid) or not any(incurred):
        return 0, 0
    ends = [end for end in (incurred[-1], sum(incurred)) if end >= HALF_CENT]
    return any(same(sum(paid), end) for end in ends), any(same(paid[-1], end) for end in ends)
