"""Settings given on the command line, as KEY=VALUE."""

import tomllib

from pipeline.core.errors import InputError


def assigned(assignments: list[str], flag: str) -> dict[str, object]:
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{flag} takes KEY=VALUE, not {assignment!r}.")
        settings[key.strip()] = _value(value.strip() or value)
    return settings


def _value(text: str) -> object:
    """As in the settings, except that a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
