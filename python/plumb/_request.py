"""The arguments of a call as a request to the engine, which knows what each keyword means."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import as_text, in_unit_of, is_numeric, loses_digits, unmasked
from ._errors import InputError
from ._record import camel_case, snake_case
from ._table import named_columns, sendable_table
from ._trace import formula

_POSITIONAL = ("x", "y", "xerr", "yerr")
# By how a keyword starts, the variable whose unit it has.
_UNITS = {"xerr": "x", "yerr": "y", "selected": "y"}

Masks = list[tuple[str, Any]]


def data_request(positional: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """From `(x, y, xerr, yerr)` or `(table, x, y, xerr, yerr)`, any of which may be named."""
    given = {name: value for name, value in keywords.items() if value is not None}
    table = given.pop("data", None)
    if table is None and positional and _is_table(positional, given):
        table, *positional = positional
    if len(positional) > len(_POSITIONAL):
        raise InputError("only a table, x, y, xerr and yerr go by position; name the rest")
    for name, value in zip(_POSITIONAL, positional, strict=False):
        if name in given:
            raise InputError(f"{name} is given twice, by position and by name")
        given[name] = value
    for name, value in given.items():
        for start, variable in _UNITS.items():
            if name.startswith(start):
                given[name] = _converted(given.get(variable), value, name)
    for name in _POSITIONAL:
        given[name] = _as_column(name, given.get(name))
    masks: Masks = []
    return {
        "table": None if table is None else sendable_table(table),
        "keywords": sendable_keywords(given, _variables(given["x"]), masks),
        "masks": masks,
    }


def sendable_keywords(
    keywords: Mapping[str, Any], variables: Sequence[str] = ("x",), masks: Masks | None = None
) -> dict[str, Any]:
    """Under the library's names, with functions traced. Any mask is added to `masks`."""
    found: dict[str, Any] = {}
    for name, value in keywords.items():
        key = camel_case(name)
        if key == "models" and value is not None:
            found[key] = _models(value, variables)
        elif callable(value) and not hasattr(value, "__array__"):
            found[key] = formula(value, variables=["y"] if key == "inverse" else variables)
        elif value is not None:
            found[key] = _sendable(key, value, masks)
    return found


def _is_table(positional: Sequence[Any], keywords: Mapping[str, Any]) -> bool:
    """Named columns are a table, unless they stand as x beside an array of y: then variables."""
    if named_columns(positional[0]) is None:
        return False
    y = positional[1] if len(positional) > 1 else keywords.get("y")
    return "x" in keywords or y is None or isinstance(y, str | Mapping)


def _variables(x: Any) -> list[str]:
    return [str(name) for name in x] if isinstance(x, Mapping) and x else ["x"]


def _converted(variable: Any, value: Any, name: str) -> Any:
    if isinstance(variable, Mapping) and isinstance(value, Mapping):
        return {key: in_unit_of(variable.get(key), one, name) for key, one in value.items()}
    return in_unit_of(variable, value, name)


def _as_column(name: str, value: Any) -> Any:
    """Lists become arrays, so that they too go as bytes."""
    if (named := named_columns(value)) is not None:
        return {key: _as_column(f"{name}[{key!r}]", one) for key, one in named}
    if isinstance(value, list | tuple | range):
        try:
            value = np.array(value, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold numbers ({error})") from error
    if np.ndim(value) > 1:
        bars = f"; for two bars, give {name}_lower and {name}_upper" if name.endswith("err") else ""
        raise InputError(f"{name} must have one dimension (found shape {np.shape(value)}){bars}")
    return value


def _models(models: Any, variables: Sequence[str]) -> list[Any]:
    if not isinstance(models, list | tuple):
        raise InputError(f"models must be a list (found {type(models).__name__})")
    return [
        sendable_keywords(one, variables)
        if isinstance(one, Mapping)
        else sendable_keywords({"model": one}, variables).get("model")
        for one in models
    ]


def _sendable(key: str, value: Any, masks: Masks | None) -> Any:
    if key == "group" and isinstance(value, list | tuple):
        # As a float, a long identifier would lose digits.
        value = [str(one) if isinstance(one, int | np.integer) else one for one in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        named = {_joined(name): one for name, one in value.items()}
        return {name: _sendable(f"{key}[{name}]", one, masks) for name, one in named.items()}
    if isinstance(value, list | tuple | range):
        return [_sendable(key, one, None) for one in value]
    if not hasattr(value, "__array__"):
        raise InputError(
            f"{snake_case(key.partition('[')[0])} cannot be of type {type(value).__name__}"
        )
    return _sendable_array(key, value, masks)


def _joined(name: Any) -> str:
    """A pair of variables may be a tuple: ("m", "j") is "m,j"."""
    return ",".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _sendable_array(key: str, array: Any, masks: Masks | None) -> Any:
    values, mask = unmasked(array)
    if values.dtype.kind not in "biufOSUT":
        raise InputError(f"{snake_case(key)} must hold real numbers (found {values.dtype})")
    if mask.any():
        if masks is None or values.ndim != 1:
            raise InputError(f"{snake_case(key)} cannot have masked values")
        masks.append((key, mask.astype(np.uint8)))
    if values.ndim == 0:
        return values.item()
    if is_numeric(values) and not (key == "group" and loses_digits(values)):
        return np.where(mask, 0.0, values.astype(float))
    is_objects = values.dtype.kind == "O" and key != "group"
    if is_objects and not any(isinstance(one, str | bytes) for one in values.flat):
        try:
            return np.where(mask, 0.0, values).astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{snake_case(key)} must hold numbers ({error})") from error
    if key.partition("[")[0] in _POSITIONAL:
        raise InputError(f"{key} must hold numbers (found text)")
    return as_text(values.ravel(), mask.ravel())
