"""The numbers of claims behind a triangle of amounts."""

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import ClaimStatuses, SegmentData, Triangle


def statuses_behind(data: SegmentData, amounts: Triangle, needed_by: str) -> ClaimStatuses:
    statuses = data.statuses_for(needed_by)
    for name, own in vars(statuses).items():
        if own.origins != amounts.origins or own.width != amounts.width:
            raise RefusalError(
                f"{needed_by} needs the same origins and developments in the amounts and in the "
                f"numbers of {name} claims."
            )
        if (odd := own.is_future != amounts.is_future).any():
            raise RefusalError(
                f"{needed_by} needs the amounts and the numbers of {name} claims up to the same "
                f"date; only one is known at {amounts.name_cells(odd)}."
            )
    reported, closed, nil = (own.values for own in vars(statuses).values())
    if (odd := (nil < 0) | (nil > closed) | (closed > reported)).any():
        raise RefusalError(
            f"{needed_by} needs no more nil claims than closed ones, no more closed than reported "
            f"and none below zero, which fails at {amounts.name_cells(odd)}."
        )
    return statuses
