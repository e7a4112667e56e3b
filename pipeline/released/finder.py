"""Serves the table of moved names to Python's import system."""

import sys
from collections.abc import Sequence
from importlib import import_module, reload
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from pipeline.released.forwarding import ForwardingModule
from pipeline.released.moved import MOVED

_MODULES = {f"pipeline.{key.partition(':')[0]}" for key in MOVED}
_PACKAGES = {name.rpartition(".")[0] for name in _MODULES} - {"pipeline"}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
    sys.modules["pipeline"].__class__ = ForwardingModule


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _MODULES and name not in _PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        place = MOVED.get(name.removeprefix("pipeline."))
        home = place and f"pipeline.{place}"
        # An upgraded checkout may keep an emptied folder, which Python would take for a package.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Loader(None, home), is_package=name in _PACKAGES)
        spec.loader = _Loader(spec.loader, home)
        return spec


class _Loader(Loader):
    """Loads what stands at an address today, if anything, as a module that forwards."""

    def __init__(self, today: Loader | None, home: str | None) -> None:
        self._today, self._home = today, home

    def __getattr__(self, name: str) -> Any:
        # Tracebacks, `python -m` and `importlib.resources` ask the loader for a module's files.
        if name not in ("get_code", "get_resource_reader") or self._today or not self._home:
            return getattr(self._today, name)
        spec = find_spec(self._home)
        method = getattr(spec and spec.loader, name)
        return lambda _old_name: method(self._home)

    def exec_module(self, module: ModuleType) -> None:
        is_reload = isinstance(module, ForwardingModule)
        if self._today:
            self._today.exec_module(module)
        module.__class__ = ForwardingModule
        if is_reload and self._home:
            reload(import_module(self._home))
