"""Serves the table of moved names to Python's import system."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from pipeline.released.moved import MOVED

_PREFIX = "pipeline."
_MODULES = {key.partition(":")[0] for key in MOVED}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        address = name.removeprefix(_PREFIX)
        if address == name or address not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        # An upgraded checkout may keep an emptied folder, which Python would take for a package.
        if spec is None or spec.origin is None:
            has_modules = any(each.startswith(f"{address}.") for each in _MODULES)
            return ModuleSpec(name, _Forwarding(address, None), is_package=has_modules)
        spec.loader = _Forwarding(address, spec.loader)
        return spec


class _Forwarding(Loader):
    """Loads what stands at an address today, if anything, and forwards the names that it lacks."""

    def __init__(self, address: str, today: Loader | None) -> None:
        self._address, self._today = address, today

    def __getattr__(self, name: str) -> Any:
        # Tracebacks and `importlib.resources` ask the loader for a module's files.
        return getattr(self._today, name)

    def exec_module(self, module: ModuleType) -> None:
        if self._today:
            self._today.exec_module(module)
        vars(module)["__getattr__"] = lambda name: self._forward(module, name)

    def _forward(self, module: ModuleType, name: str) -> Any:
        if home := MOVED.get(f"{self._address}:{name}"):
            place, _, new_name = home.partition(":")
            return getattr(import_module(_PREFIX + place), new_name or name)
        if name == "__all__":
            return self._public_names(module)
        # `from package import module` asks for the name first, and must not load the old one.
        if not name.startswith("__") and not _has_module(module, name):
            whole = self._whole()
            if whole and hasattr(whole, name):
                return getattr(whole, name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    def _whole(self) -> ModuleType | None:
        place = MOVED.get(self._address)
        return import_module(_PREFIX + place) if place else None

    def _public_names(self, module: ModuleType) -> list[str]:
        own = f"{self._address}:"
        names = {key.removeprefix(own) for key in MOVED if key.startswith(own)}
        names |= {*vars(module), *vars(self._whole() or module)}
        return sorted(name for name in names if not name.startswith("_"))


def _has_module(package: ModuleType, name: str) -> bool:
    if "__path__" not in vars(package):
        return False
    full_name = f"{package.__name__}.{name}"
    is_moved = full_name.removeprefix(_PREFIX) in _MODULES
    return is_moved or PathFinder.find_spec(full_name, package.__path__) is not None
