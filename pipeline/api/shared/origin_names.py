"""Lets an option name an origin as the user's data spells it."""

from collections.abc import Mapping
from typing import Any

_NAMING_ORIGINS = ("origin", "diagonal", "calendar_breaks", "level_breaks", "origin_breaks")


def relabelled(settings: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, Any]:
    """
    >>> relabelled({"exclude": [{"origin": "3Q22"}], "loss_ratio": {"3Q22": 1}}, {"3Q22": "2022Q3"})
    {'exclude': [{'origin': '2022Q3'}], 'loss_ratio': {'2022Q3': 1}}
    """

    def own(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return relabelled(value, labels)
        if isinstance(value, list | tuple):
            return [own(key, each) for each in value]
        if key in _NAMING_ORIGINS and isinstance(value, str):
            return labels.get(value) or ",".join(labels.get(n.strip(), n) for n in value.split(","))
        return value

    return {labels.get(key, key): own(key, value) for key, value in settings.items()}
