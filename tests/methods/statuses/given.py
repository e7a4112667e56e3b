"""Small books with numbers of claims, written out by hand."""

from dataclasses import replace

from pipeline.core.triangle import ClaimStatuses, SegmentData
from tests.support import triangle


def segment(paid, reported, closed, incurred=None, nil=None):
    closed = triangle(*closed)
    nil = triangle(*nil) if nil else replace(closed, values=0 * closed.values)
    return SegmentData(
        triangle(*paid),
        incurred and triangle(*incurred),
        statuses=ClaimStatuses(triangle(*reported), closed, nil),
    )


def named(data, origins):
    def renamed(own):
        return own and replace(own, origins=tuple(origins))

    statuses = data.statuses.changed(renamed)
    return replace(
        data, paid=renamed(data.paid), incurred=renamed(data.incurred), statuses=statuses
    )
