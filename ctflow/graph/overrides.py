"""Overrides, as typed after `--set` or given in Python."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import UsageError
from .document import Item, read_value


def from_assignments(assignments: Iterable[str]) -> dict[str, Item]:
    items = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        place = f"--set {assignment}"
        if not equals:
            raise UsageError(f"{place}: write KEY=VALUE, as in --set scale=3.")
        items[key.strip()] = read_value(text.strip(), place)
    return items


def from_mapping(overrides: Mapping[str, Any]) -> dict[str, Item]:
    return {key: _item(value, f"override '{key}'") for key, value in overrides.items()}


def _item(value: Any, place: str) -> Item:
    if isinstance(value, dict):
        return Item({key: _item(part, place) for key, part in value.items()}, place)
    if isinstance(value, list | tuple):
        return Item([_item(part, place) for part in value], place)
    return Item(value, place, value if isinstance(value, str) else None)
