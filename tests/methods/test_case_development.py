"""Payments projected from the case reserves."""

from dataclasses import replace

import chainladder as cl
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from tests.methods.peer import flat, line_of, ours, sample
from tests.support import triangle


def book(paid, case):
    paid = triangle(*paid)
    return SegmentData(paid, replace(paid, values=paid.values + triangle(*case).values))


# The first step pays 0.6 and 0.4 of the case reserve, and leaves 0.5 and 0.3. The second: 0.8, 0.1.
BOOK = book([[10, 70, 110], [20, 140], [30]], [[100, 50, 5], [300, 90], [200]])


def develop(data, basis="paid", **options):
    return fit("case_development", data, basis, **options)


@pytest.mark.parametrize("latest", [None, 3])
@pytest.mark.parametrize("name", ["usauto", "mcl", "wkcomp"])
def test_against_chainladder(name, latest):
    columns = ["CumPaidLoss", "IncurLoss"] if name == "wkcomp" else ["paid", "incurred"]
    both = (line_of(name) if name == "wkcomp" else sample(name))[columns]
    model = cl.CaseOutstanding(tuple(columns), latest or -1, latest or -1)
    theirs = cl.Chainladder().fit(model.fit_transform(both)).ultimate_

    data = ours(*(both[column] for column in columns))
    for basis, column in zip(("paid", "incurred"), columns, strict=True):
        assert develop(data, basis, latest=latest).ultimate == approx(
            flat(theirs[column]), rel=1e-6
        )


def test_by_hand():
    assert develop(BOOK).ultimate == approx([110, 140 + 72, 30 + 100 + 64])
    assert develop(BOOK, "incurred").ultimate == approx([115, 212 + 9, 194 + 8])
    assert develop(BOOK).future_cells[2] == approx([0, 100, 64])
    assert develop(BOOK, case_average="volume").ultimate[2] == approx(30 + 90 + 0.8 * 70)
    assert develop(BOOK, tail=1.1).ultimate[2] == approx(194 * 1.1)
    assert develop(replace(BOOK, elapsed_share=0.25)).ultimate == approx([110, 212, 194 / 4])
    assert develop(BOOK).warnings == ()


@pytest.mark.parametrize("basis", [None, "paid", "incurred"])
def test_an_exclusion_drops_both_ratios_before_latest_counts(basis):
    cell = {"origin": "2002", "development": 1, "basis": basis, "reason": "Large claim"}
    assert develop(BOOK, exclude=[cell], latest=1).ultimate[2] == approx(30 + 120 + 80)
    with pytest.raises(RefusalError, match="No ratio from development 2"):
        develop(BOOK, exclude=[cell | {"origin": "2001", "development": 2}])


def test_a_reserve_that_closes_is_a_ratio_of_zero():
    data = book([[0, 100, 100], [0, 50], [0]], [[100, 0, 0], [100, 50], [100]])
    estimate = develop(data)
    assert estimate.parameters["case_to_case"] == approx([0.25, 0])
    assert estimate.ultimate == approx([100, 100, 100])
    assert "development 2, so 75 is paid as it stands" in estimate.warnings[0]


def test_what_the_case_reserves_cannot_show_is_said():
    wild = book([[0, 50, 60], [0, 100], [0]], [[1, 10, 0], [100, 10], [100]])
    assert 'Set case_average = "volume"' in develop(wild).warnings[0]
    assert develop(wild, case_average="volume").warnings == ()
    closed = book([[10, 70, 110], [20, 140], [300]], [[100, 50, 5], [100, 90], [0]])
    assert "Nothing is projected for 2003" in " ".join(develop(closed).warnings)
    young = book([[10, 60], [10]], [[10, 0], [20]])
    assert "more than doubles, which adds 80." in develop(young).warnings[0]
    negative = book([[10, 70, 110], [20, 140], [30]], [[100, 50, 5], [300, 90], [-200]])
    assert any("origin 2003 development 1" in each for each in develop(negative).warnings)


def test_it_needs_case_reserves():
    with pytest.raises(RefusalError, match="both a paid and an incurred"):
        develop(SegmentData(BOOK.paid))
    with pytest.raises(RefusalError, match="incurred equals paid"):
        develop(SegmentData(BOOK.paid, BOOK.paid))
