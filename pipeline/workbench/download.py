"""A run's settings as a TOML file that a closing can read, without what is usual."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from pydantic_core import to_jsonable_python

from pipeline.core.errors import InputError
from pipeline.methods.registry import METHODS
from pipeline.selection.judgements.listed import LISTS
from pipeline.settings.closing import Settings
from pipeline.settings.segment import Choice, SegmentSettings, resolve

Layer = dict[str, Any]

_ENTRIES = {*LISTS, "withdraw"}


def settings_toml(
    settings: Settings, segments: Mapping[str, SegmentSettings], has_case_reserves: bool, title: str
) -> str:
    values = _without_none(
        settings.model_dump(mode="json", exclude_defaults=True, exclude={"defaults", "segments"})
    )
    stated = _layer(settings.for_segment(None), {}, has_case_reserves)
    rules = {name: stated[name] for name in stated.keys() & {"selection", "methods"}}
    # TOML cannot unset a default. Where a segment would have to, each states its own.
    for defaults in (stated, rules, {}):
        layers = {name: _layer(own, defaults, has_case_reserves) for name, own in segments.items()}
        with suppress(InputError):
            if all(
                resolve({"defaults": defaults, "own": layers[name]}, has_case_reserves) == own
                for name, own in segments.items()
            ):
                break
    values |= {
        "defaults": _on_few_lines(defaults),
        "segments": {name: _on_few_lines(own) for name, own in layers.items() if own},
    }
    tables = {name: own for name, own in values.items() if own != {}}
    return f"# {title}\n\n{tomlkit.dumps(tables)}"


def _on_few_lines(layer: Layer) -> Layer:
    """Each entry of a list on one line, as the manual writes them."""
    return {name: _short(name, value) for name, value in layer.items()}


def _short(name: str, value: Any) -> Any:
    if name in METHODS:
        return _on_few_lines(value)
    if name not in _ENTRIES or not value:
        return value
    entries = tomlkit.array().multiline(True)
    entries.extend(value)
    return entries


def _layer(wanted: SegmentSettings, below: Layer, has_case_reserves: bool) -> Layer:
    """What must be said on top of ``below``. An option that all methods share is said once."""

    def resolved(layer: Layer) -> SegmentSettings:
        return resolve({"below": below, "layer": layer}, has_case_reserves)

    choice, given = wanted.choice, resolved({}).choice
    layer = _plain({name: value for name, value in choice if value != getattr(given, name)})
    if Choice(selection=choice.selection, methods=given.methods).methods == choice.methods:
        layer = _but(layer, "methods")
    usual = resolved({"methods": choice.methods, "selected_method": None, "by_origin": ()}).options
    tables = {
        method: {name: value for name, value in options if value != getattr(usual[method], name)}
        for method, options in wanted.options.items()
    }
    in_tables = layer | {method: _plain(own) for method, own in tables.items() if own}
    shared = {
        name: value
        for own in tables.values()
        for name, value in own.items()
        if all(getattr(options, name, value) == value for options in wanted.options.values())
    }
    short = layer | _plain(shared)
    short |= {
        method: rest for method, own in tables.items() if (rest := _plain(_but(own, *shared)))
    }
    with suppress(InputError):
        if resolved(short) == wanted:
            return short
    return in_tables


def _but(layer: Layer, *names: str) -> Layer:
    return {name: value for name, value in layer.items() if name not in names}


def _plain(layer: Layer) -> Layer:
    values: Layer = _without_none(to_jsonable_python(layer))
    for name in values.keys() & _ENTRIES:
        values[name] = [
            {key: own for key, own in each.items() if own != ""} for each in values[name]
        ]
    return values


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_none(own) for name, own in value.items() if own is not None}
    return list(map(_without_none, value)) if isinstance(value, list) else value
