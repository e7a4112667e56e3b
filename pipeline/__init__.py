"""Quarterly claims reserving: from claim movements to reserve and run-off tables.

The names in ``__all__`` are the public Python interface. Start with ``fit``.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from pipeline.released.finder import install as _serve_released_names

if TYPE_CHECKING:
    from pipeline.api.backtesting import Backtest, run_backtest
    from pipeline.api.comparison import Comparison, compare
    from pipeline.api.connection import Connection, Run, connect
    from pipeline.api.fitting import Fit, fit, list_methods
    from pipeline.api.triangles import Triangle, as_triangle, read_triangle
    from pipeline.api.wording import ReservingWarning
    from pipeline.core.errors import BlockedError, InputError, RefusalError, ReservingError

__all__ = [
    "Backtest",
    "BlockedError",
    "Comparison",
    "Connection",
    "Fit",
    "InputError",
    "RefusalError",
    "ReservingError",
    "ReservingWarning",
    "Run",
    "Triangle",
    "as_triangle",
    "compare",
    "connect",
    "fit",
    "list_methods",
    "read_triangle",
    "run_backtest",
]

# Each is imported when it is first used, as Airflow imports this package whenever it parses a DAG.
_HOMES = {
    "api.backtesting": ("Backtest", "run_backtest"),
    "api.comparison": ("Comparison", "compare"),
    "api.connection": ("Connection", "Run", "connect"),
    "api.fitting": ("Fit", "fit", "list_methods"),
    "api.triangles": ("Triangle", "as_triangle", "read_triangle"),
    "api.wording": ("ReservingWarning",),
    "core.errors": ("BlockedError", "InputError", "RefusalError", "ReservingError"),
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"{__name__}.{home}"), name)
        if name.isidentifier() and name[0] != "_" and _find_spec(f"{__name__}.{name}"):
            return _import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


_serve_released_names()
