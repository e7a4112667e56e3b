"""Notes on what the headers say, and no setting can put right."""

from collections.abc import Sequence

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, names_of
from pipeline.sources.guesses.labels import currency_named
from pipeline.sources.starter.draft import Draft
from pipeline.sources.starter.sample import Sample


def note_units(draft: Draft, amounts: Sequence[Column]) -> None:
    for unit, pattern in headers.UNITS.items():
        if named := [each for each in amounts if each.says(pattern)]:
            rest = (
                "The other amounts must be in that unit too."
                if len(named) < len(amounts)
                else f"Every figure will be in {unit} too, as must be premium and thresholds."
            )
            draft.note(
                f"The header of {' and '.join(names_of(named))} says {unit}, and amounts are "
                f"read as they are written. {rest}"
            )
    if len(codes := sorted(set(filter(None, map(currency_named, amounts))))) > 1:
        draft.note(
            f"The amounts' headers name {' and '.join(codes)}, but they are added as they are "
            "written. Use columns in one currency."
        )


def note_other_tables(draft: Draft, movements: Sample, claims: Sample | None) -> None:
    if claims is None:
        if movements.has_other_sheets:
            draft.note(
                "Only one sheet is read. If the claims are on another, name both, as in: "
                'reserving init "book.xlsx#Claims" "book.xlsx#Movements".'
            )
        return
    reserves = [
        each
        for each in claims.columns.all
        if each.may_be_money and each.amount_role in {"reserve", "incurred"}
    ]
    text = (
        f"{' and '.join(names_of(reserves))} in {claims.place.file or claims.place.table} is not "
        "read, as that table gives only the claims' details. A reserve needs dated rows among "
        "the movements, in the same table as the payments"
    )
    draft.notes = [
        f"No case reserve is mapped, so only paid will be fitted. {text}."
        if reserves and note.startswith("No case reserve")
        else note
        for note in draft.notes
    ]
