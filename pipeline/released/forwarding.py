"""A module at a released address, which passes the names that it lacks on to their new homes."""

from collections import defaultdict
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

from pipeline.released.moved import MOVED

# A name that was deleted can be set again, so a home once found is kept.
_homes: dict[tuple[str, str], tuple[ModuleType, str]] = {}
# Patchers take a forwarded name for an inherited one, and undo their patch by deleting it.
_replaced: defaultdict[tuple[ModuleType, str], list[Any]] = defaultdict(list)


class ForwardingModule(ModuleType):
    """Writes are passed on too: a constant that a program sets must reach the code."""

    def __getattr__(self, name: str) -> Any:
        if home := _home(self, name):
            return getattr(*home)
        if name == "__all__" and (names := _forwarded_names(self)):
            own = (name for name in vars(self) if not _is_submodule(self, name))
            return sorted(name for name in {*names, *own} if not name.startswith("_"))
        # The release had imported most modules by the time a program named them.
        if _key(self, ".", name) in MOVED:
            return import_module(f"{self.__name__}.{name}")
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if home := _home(self, name):
            if hasattr(*home):
                _replaced[home].append(getattr(*home))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if (home := _home(self, name)) is None:
            super().__delattr__(name)
        elif _replaced[home]:
            setattr(*home, _replaced[home].pop())
        else:
            delattr(*home)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_forwarded_names(self)})


def _key(module: ModuleType, separator: str = "", name: str = "") -> str:
    return f"{module.__name__}{separator}{name}".removeprefix("pipeline.")


def _home(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """Where a name lives that the module lacks, and what it is called there."""
    if name.startswith("__") or name in vars(module):
        return None
    if moved := MOVED.get(_key(module, ":", name)):
        place, _, new_name = moved.partition(":")
        return import_module(f"pipeline.{place}"), new_name or name
    # `from package import module` asks for the name first, and must not load the old one.
    if _key(module) in MOVED and not _is_submodule(module, name):
        whole = _whole(module)
        if hasattr(whole, name):
            _homes[module.__name__, name] = whole, name
    return _homes.get((module.__name__, name))


def _whole(module: ModuleType) -> ModuleType:
    return import_module(f"pipeline.{MOVED[_key(module)]}")


def _forwarded_names(module: ModuleType) -> set[str]:
    own = _key(module, ":")
    names = {key.removeprefix(own) for key in MOVED if key.startswith(own)}
    if _key(module) in MOVED:
        names |= {name for name in vars(_whole(module)) if _home(module, name)}
    return names


def _is_submodule(package: ModuleType, name: str) -> bool:
    if "__path__" not in vars(package):
        return False
    is_moved = _key(package, ".", name) in MOVED
    return is_moved or bool(PathFinder.find_spec(f"{package.__name__}.{name}", package.__path__))
