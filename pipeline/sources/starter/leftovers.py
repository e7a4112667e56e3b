"""Once the columns are chosen: how they are read, and what becomes of the others."""

from pipeline.sources.layout.mapping import KINDS, RESERVE_ROLES
from pipeline.sources.relations import CLAIMS, Kind, plain_name
from pipeline.sources.starter.draft import Draft
from pipeline.sources.starter.sample import Sample

# A closing reads a column of such a name unless it is told not to.
_LOOKED_FOR = (
    *("claim_id", "segment", "report_date", "closed_date", "underwriting_date"),
    *("movement_id", "currency", "recovered", *RESERVE_ROLES),
)
_UNUSED = "These columns are not used: "


def account_for_columns(draft: Draft, movements: Sample, claims: Sample | None) -> None:
    for sample in filter(None, (claims, movements)):
        is_claims = sample is claims
        own = [
            (name, kind)
            for role, name, kind in _chosen(draft)
            if name in sample.header
            and (
                not claims
                or role in {"claim_id", "currency"}
                or is_claims == (role in CLAIMS.columns)
            )
        ]
        draft.doubts += sample.doubts_about(own)
        if sample.place.table:
            _spell_out_reading(draft, sample, own)
    _switch_off_namesakes(draft, movements, claims)
    if not all(each.is_whole for each in filter(None, (claims, movements))):
        draft.note("The guesses come from the first rows. A closing checks them all.")
    note_unused(draft, movements, claims)


def note_unused(draft: Draft, movements: Sample, claims: Sample | None) -> None:
    used = {name for _, name, _ in _chosen(draft)} | {""}
    for key in ("keep", "leave_out", "reverse"):
        used |= set(value) if isinstance(value := draft.get("source", key), dict) else set()
    if isinstance(place := draft.get("source", "movements"), dict):
        used.add(place.get("claim_id", ""))
    draft.notes = [note for note in draft.notes if not note.startswith(_UNUSED)]
    for sample in filter(None, (claims, movements)):
        if unused := [name for name in sample.header if name not in used]:
            draft.note(f"{_UNUSED}{', '.join(unused)}.")


def _chosen(draft: Draft) -> list[tuple[str, str, Kind]]:
    return [
        (role, name, KINDS[role])
        for role, (names, _) in draft.values.get("source.columns", {}).items()
        for name in (names if isinstance(names, list) else [names])
        if isinstance(name, str)
    ]


def _switch_off_namesakes(draft: Draft, movements: Sample, claims: Sample | None) -> None:
    has_reserve = any(draft.get("source.columns", role) for role in (*RESERVE_ROLES, "amount"))
    for role in _LOOKED_FOR:
        sample = claims if claims and role in CLAIMS.columns else movements
        is_there = plain_name(role) in map(plain_name, sample.header)
        is_idle = role in RESERVE_ROLES and has_reserve
        is_idle |= role == "movement_id" and draft.get("source", "amounts") != "changes"
        if is_there and not is_idle and draft.get("source.columns", role) is None:
            draft.set(
                "source.columns", role, False, "the column of this name does not serve as one"
            )


def _spell_out_reading(draft: Draft, sample: Sample, own: list[tuple[str, Kind]]) -> None:
    """A file's reader looks at a whole column. The server must be told how text is written."""
    for name, kind in own:
        column = sample.columns.named(name)
        if column and kind == "date" and column.day_order:
            draft.set("read", "dates", column.day_order, f"as {name} is written")
        is_spelled = (
            column
            and kind == "amount"
            and any("," in cell or " " in cell for cell in column.counts)
        )
        if column and is_spelled and column.decimal_mark:
            draft.set("read", "decimal", column.decimal_mark, f"as {name} is written")
