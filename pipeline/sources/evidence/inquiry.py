"""Every test of a mapping, so that one fault gives one piece of evidence."""

from pipeline.sources.evidence.balances import dead_reserves, empty_levels, snapshots_or_not
from pipeline.sources.evidence.conventions import (
    opposite_signs,
    other_incurred,
    paid_net_already,
    unsigned_credits,
    year_to_date,
)
from pipeline.sources.evidence.kinds import wrong_kinds
from pipeline.sources.evidence.model import Evidence
from pipeline.sources.evidence.order import unordered_days
from pipeline.sources.evidence.parts import missing_parts
from pipeline.sources.evidence.sample import Sample
from pipeline.sources.evidence.spellings import misspelt_parts
from pipeline.sources.evidence.unused_money import unused_money
from pipeline.sources.evidence.voids import counted_voids


def evidence_in(sample: Sample, has_history: bool = False) -> list[Evidence]:
    """The strong first. With ``has_history``, the settings say where the bookings start."""
    if not sample.rows:
        return []
    # While one of these stands, the amounts would mislead every other test.
    for test in (opposite_signs, unsigned_credits, year_to_date):
        if found := list(test(sample)):
            return found
    parts = missing_parts(sample)
    kinds = list(wrong_kinds(sample, parts.chains if parts else sample.chains))
    found = [*kinds, *counted_voids(sample), *misspelt_parts(sample)]
    # The other tests take the kinds of the amounts on trust.
    if not any(each.is_strong for each in kinds):
        found += [parts.evidence] if parts else []
        if not (parts and parts.evidence.is_strong):
            found += unordered_days(sample)
        found += [*snapshots_or_not(sample, has_history), *empty_levels(sample)]
        found += list(paid_net_already(sample)) or other_incurred(sample)
        found += [*dead_reserves(sample), *unused_money(sample)]
    return sorted(found, key=lambda each: (not each.is_strong, -each.amount))
