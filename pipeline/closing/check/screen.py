"""Joins the checks' screens into one statement, which names the claims worth a closer look."""

import re
from collections.abc import Iterable, Sequence

from pipeline.settings.check_file import Check
from pipeline.statements import statement

_START = r"(?:--[^\n]*\n)*select\s+claim_id\s+from\s+"
_ON_LIVES = re.compile(rf"{_START}:lives\s+where\s(.+)", re.DOTALL)
_ON_BOOKED = re.compile(rf"{_START}:booked\s+group by claim_id\s+having\s(.+)", re.DOTALL)
_NO_CLAIM = "select cast(null as text) as claim_id"


def screen_of(checks: Sequence[Check]) -> str:
    on_lives, on_booked, apart = [], [], []
    for select in dict.fromkeys(select for check in checks for select in check.screens):
        if found := _ON_LIVES.fullmatch(select):
            on_lives.append(found[1])
        elif found := _ON_BOOKED.fullmatch(select):
            on_booked.append(found[1])
        elif re.search(r"from\s+:(lives|booked)\b", select):
            raise ValueError(
                "A screen can read :lives and :booked only in the two forms that check_file.py "
                f"gives. Select from present_movements instead:\n{select}"
            )
        else:
            apart.append(select)
    return statement(
        "closing/check/chain/screen",
        on_lives=_joined("or", on_lives or ["false"]),
        on_booked=_joined("or", on_booked or ["false"]),
        screened_apart=_joined("union all", apart or [_NO_CLAIM]),
    )


def _joined(word: str, pieces: Iterable[str]) -> str:
    # A piece may end in a comment.
    return "(" + f" {word} ".join(f"({piece}\n)" for piece in pieces) + ")"
