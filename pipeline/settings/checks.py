"""The list of the data checks, and the settings ``[checks]`` that follow from it.

`check_file.py` says what a check's file holds. Within a stage, the checks run in this order.
"""

from typing import TYPE_CHECKING, Literal, get_args

from pydantic import create_model

from pipeline.core.validation import StrictModel
from pipeline.settings.check_file import AnyAction, Check, MustStay, read_check

CHECKS = (
    read_check("rows/duplicate_movement"),
    read_check("rows/duplicate_claim"),
    read_check("rows/conflicting_movement"),
    read_check("rows/conflicting_claim"),
    read_check("rows/repeated_amount"),
    read_check("rows/orphan_movement"),
    read_check("rows/missing_value"),
    read_check("rows/date_order"),
    read_check("rows/implausible_date"),
    read_check("rows/before_history"),
    read_check("balances/closed_with_reserve"),
    read_check("balances/negative_reserve"),
    read_check("rows/movement_after_close"),
    read_check("history/changed_history"),
    read_check("history/changed_claim"),
    read_check("history/vanished_claim"),
    read_check("history/skipped_snapshot"),
    # Found by `sources.evidence`, when the source is read.
    Check(
        "wrong_mapping",
        finds="Strong [evidence against the mapping](wrong-mappings.md). With `warn` it is a doubt",
        actions=get_args(MustStay),
        default="block",
    ),
    # These three are found by `closing.check.completeness`.
    Check(
        "stale_source",
        finds="A gap in the bookings, which suggests a source that is "
        "[not complete](completeness.md)",
        actions=get_args(MustStay),
        default="block",
        cure="If a feed has stopped or is late, close again once it has caught up. If the gap is "
        "real, or this is an early close, accept it.",
    ),
    Check(
        "lost_history",
        finds="Much of what an earlier closing counted is [gone](completeness.md)",
        actions=get_args(MustStay),
        default="block",
        cure="If a load is under way or has failed, close again once it is complete. If the rows "
        "were removed on purpose, accept that.",
    ),
    Check(
        "control_total",
        finds="A sum that differs from its [control total](completeness.md)",
        actions=get_args(MustStay),
        default="block",
        cure="Correct the source or the control totals. If the difference is explained, accept it.",
    ),
)

if TYPE_CHECKING:

    class Checks(StrictModel):
        def __getattr__(self, name: str) -> AnyAction: ...

else:
    Checks = create_model(
        "Checks",
        __base__=StrictModel,
        __module__=__name__,
        **{check.name: (Literal[check.actions], check.default) for check in CHECKS},
    )
