"""Validation of settings, with messages that name the key and never repeat its value."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.core.errors import InputError


class StrictModel(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Model = TypeVar("Model", bound=BaseModel)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and what was probably meant."""
    choices = sorted(known)
    close = get_close_matches(name, choices, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(choices)}."
    return f"Unknown {kind} {name!r}. {hint}"


def validated(model: type[Model], values: Mapping[str, Any], section: str = "") -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
    # Raised outside the handler: pydantic's own message quotes the value, which may be a secret.
    path = [str(part) for part in first["loc"]]
    prefix = f"{section}." if section else ""
    if path and isinstance(values.get(path[0]), dict) and path[0] in model.model_fields:
        for inner in _models_in(model.model_fields[path[0]].annotation):
            validated(inner, values[path[0]], prefix + path[0])
    if first["type"] == "missing":
        raise InputError(f"The setting {prefix}{_spelled(path)} is missing.")
    if first["type"] == "extra_forbidden" and len(path) > 1:
        raise InputError(f"Unknown setting {prefix}{_spelled(path)}.")
    if first["type"] == "extra_forbidden":
        known = (prefix + name for name in model.model_fields)
        raise InputError(unknown_name("setting", prefix + ".".join(path), known))
    if not path:
        where = f"Settings {section}".strip()
        raise InputError(f"{where}: {first['msg'].removeprefix('Value error, ')}.")
    allowed = model.model_fields[path[0]].description
    cause = f"it must be {allowed}" if allowed else first["msg"].removeprefix("Value error, ")
    # Past a list's index the path names a key; elsewhere it names a member of a union.
    where = _spelled(path) if len(path) > 1 and path[1].isdecimal() else path[0]
    if where != path[0] and isinstance(values.get(path[0]), dict):
        where = ".".join(path[:2])
    raise InputError(f"Bad setting {prefix}{where}: {cause}.")


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _spelled(path: list[str]) -> str:
    """
    >>> _spelled(["exclude", "0", "reason"])
    'exclude[1].reason'
    """
    parts = (f"[{int(part) + 1}]" if part.isdecimal() else f".{part}" for part in path)
    return "".join(parts).removeprefix(".")
