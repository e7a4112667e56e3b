"""A segment's reserve at one date: as a run stored it, or refitted on other data or settings."""

from dataclasses import dataclass, replace
from decimal import Decimal

from pipeline.core.triangle import AmountBasis
from pipeline.runs.record import Run
from pipeline.selection.fits import SegmentFits
from pipeline.selection.floor import floor_payments
from pipeline.selection.outlook import outlook_of
from pipeline.settings.blend import fit_key
from pipeline.settings.segment import RECOMMENDED, SegmentSettings
from pipeline.warehouse.booking import floors_of
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import StoredSegment

ZERO = Decimal(0)


@dataclass(frozen=True)
class OriginPosition:
    """``to_pay`` and ``to_incur`` are what it expects in each future period.

    The ``floor`` comes on top of the reserve, and falls due as ``floor_paid``.
    """

    paid: Decimal = ZERO
    incurred: Decimal = ZERO
    ultimate: Decimal = ZERO
    to_pay: tuple[Decimal, ...] = ()
    to_incur: tuple[Decimal, ...] = ()
    floor: Decimal = ZERO
    floor_paid: tuple[Decimal, ...] = ()

    @property
    def reserve(self) -> Decimal:
        return self.ultimate - self.paid

    def latest(self, basis: AmountBasis) -> Decimal:
        return self.paid if basis == "paid" else self.incurred

    def expected(self, basis: AmountBasis, periods: int) -> Decimal:
        return sum((self.to_pay if basis == "paid" else self.to_incur)[:periods], ZERO)


@dataclass(frozen=True)
class Position:
    """``method`` is, for a blend, the one that it starts from."""

    method: str
    basis: AmountBasis
    origins: dict[int, OriginPosition]

    @property
    def reserve(self) -> Decimal:
        return sum((each.reserve for each in self.origins.values()), ZERO)

    def __getitem__(self, origin: int) -> OriginPosition:
        return self.origins.get(origin, OriginPosition())


NO_POSITION = Position("mack", "paid", {})


def stored_position(transaction: Transaction, run: Run, segment: str) -> Position:
    rows = transaction.file("closing/explain/position", run_id=run.run_id, segment=segment).all()
    origins = {
        row.origin: OriginPosition(
            *(row.paid, row.paid + row.rbns, row.ultimate, tuple(row.to_pay), tuple(row.to_incur)),
            *(row.floor, tuple(row.floor_paid)),
        )
        for row in rows
    }
    return Position(rows[0].method, rows[0].basis, origins) if rows else NO_POSITION


def held_to(settings: SegmentSettings, position: Position) -> SegmentSettings:
    """With the selection that its rule made then, and without the methods that play no part."""
    choice = settings.choice
    weighted = (
        fit_key(name, position.basis)[0] for rule in choice.by_origin for name in rule.weights
    )
    needed = {position.method, "mack", *weighted}
    methods = tuple(name for name in choice.methods if name in needed)
    fixed: dict[str, object] = {
        "methods": methods,
        "selected_method": position.method,
        "selected_basis": position.basis,
        "floor_ibnr": choice.floors_ibnr,
    }
    if position.method == RECOMMENDED:
        # To name its basis would take the other one away from it.
        fixed["selected_basis"] = choice.fixed_method and choice.selected_basis
    return SegmentSettings(
        choice.model_copy(update=fixed), {name: settings.options[name] for name in methods}
    )


def refitted_position(
    stored: StoredSegment, settings: SegmentSettings, like: Position, per_year: int
) -> Position:
    """Raises RefusalError if that method cannot fit this data."""
    data = replace(stored.data, is_earlier=True)
    fits = SegmentFits(data, None, held_to(settings, like))
    selection = fits.choose()
    outlook = outlook_of(fits, selection, data, per_year)
    selected = fits.closing.estimates[selection.method, selection.basis]
    floors, origins = floors_of(stored, selected, settings.choice), {}
    for row, (origin, amounts) in enumerate(at_incurred(stored, like).origins.items()):
        to_pay = tuple(map(money, outlook.paid[row]))
        origins[origin] = replace(
            amounts,
            ultimate=money(selected.ultimate[row]),
            to_pay=to_pay,
            to_incur=() if outlook.incurred is None else tuple(map(money, outlook.incurred[row])),
            floor=floors[row],
            floor_paid=tuple(floor_payments(floors[row], to_pay)),
        )
    return replace(like, origins=origins)


def at_incurred(stored: StoredSegment | None, like: Position) -> Position:
    """With nothing in reserve but the case reserves."""
    amounts = zip(stored.paid, stored.incurred, strict=True) if stored else ()
    origins = {
        origin: OriginPosition(paid, incurred, incurred)
        for origin, (paid, incurred) in enumerate(amounts, stored.first_origin if stored else 0)
    }
    return replace(like, origins=origins)
