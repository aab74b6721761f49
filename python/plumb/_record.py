"""The engine's objects, under its own names and under Python's."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def camel_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])_([a-z])", lambda found: found[1].upper(), name)


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])[A-Z]", lambda found: f"_{found[0].lower()}", name)


class Record(dict[str, Any]):
    """A dict with the keys of Plumb's JSON, which are also attributes in snake_case.

    `summary["essBulk"]` is `summary.ess_bulk`. As an attribute, a list of numbers is an array.
    """

    def __getattr__(self, name: str) -> Any:
        key = name if name in self else camel_case(name)
        if key not in self:
            fields = ", ".join(map(snake_case, self))
            raise AttributeError(f'there is no field "{name}"; the fields are {fields}')
        value = self[key]
        if isinstance(value, list) and value and all(type(one) in (int, float) for one in value):
            return np.array(value, dtype=float)
        return value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(snake_case, self)]


def detached(value: Any) -> Any:
    """A copy of the records and lists in `value`. It shares the arrays, which become read-only."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    if isinstance(value, Mapping):
        return Record({key: detached(one) for key, one in value.items()})
    return [detached(one) for one in value] if isinstance(value, list) else value


def transposed(rows: Sequence[Any]) -> Any:
    """A list of records as one record of arrays."""
    if rows and isinstance(rows[0], Mapping):
        return Record({key: transposed([row[key] for row in rows]) for key in rows[0]})
    is_number = not (rows and isinstance(rows[0], str | bool))
    return np.array(rows, dtype=float if is_number else None)


def flattened(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The single values within a record, under their paths, such as "loo.elpd"."""
    found: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            found |= flattened(value, f"{prefix}{key}.")
        elif not isinstance(value, list | np.ndarray):
            found[prefix + key] = value
    return found
