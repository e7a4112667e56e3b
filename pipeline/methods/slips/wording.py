"""How amounts and origins are named in a doubt."""

from collections.abc import Sequence

from pipeline.core.triangle import Mask

MOST_ORIGINS_NAMED = 4


def spelled(amount: float, signed: bool = False) -> str:
    """
    >>> spelled(1234567.8), spelled(12.345, signed=True)
    ('1,234,568', '+12.35')
    """
    return f"{amount:{'+' if signed else ''}z,.{0 if abs(amount) >= 100 else 2}f}"


def named(origins: Sequence[str], chosen: Mask) -> str:
    own = [origin for origin, is_chosen in zip(origins, chosen, strict=True) if is_chosen]
    if len(own) > MOST_ORIGINS_NAMED:
        return f"{len(own)} origins from {own[0]} to {own[-1]}"
    return ", ".join(own)
