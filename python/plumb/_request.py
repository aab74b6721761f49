"""The arguments of a call as a request to the engine, which knows what each keyword means."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._align import Aligner
from ._arrays import as_text, is_numeric, loses_digits, unmasked
from ._errors import InputError
from ._record import camel_case, snake_case
from ._table import (
    Columns,
    columns_of,
    is_expression,
    named_columns,
    sendable_table,
    with_numbers_as_names,
)
from ._table_units import TableUnits
from ._trace import formula
from ._units import Units, in_fitted_units, pure_number, unit_of, variables_in

_POSITIONAL = ("x", "y", "xerr", "yerr")

Masks = list[tuple[str, Any]]


def data_request(
    positional: Sequence[Any], keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], Units]:
    """From `(x, y, xerr, yerr)` or `(table, x, y, xerr, yerr)`, any of which may be named.

    The request has no units. Those that its numbers are in come with it.
    """
    table, given = _by_name(positional, keywords)
    align = Aligner()
    columns = None
    if table is not None:
        columns = [(name, align(f'column "{name}"', one)) for name, one in columns_of(table)]
    for name in _POSITIONAL:
        given[name] = _as_column(name, given.get(name))
    for name in dict.fromkeys([*_POSITIONAL, *given]):
        given[name] = align(name, given[name])
        if columns is not None and is_expression(name):
            given[name] = with_numbers_as_names(name, given[name], columns)
    variables = variables_in(given["x"])
    if callable(given.get("model")):
        given["model"] = formula(given["model"], variables=variables)
    columns, given, units = _with_units(columns, given)
    masks: Masks = []
    request = {
        "table": None if columns is None else sendable_table(columns),
        "keywords": sendable_keywords(in_fitted_units(given, units), variables, masks),
        "masks": masks,
    }
    return request, units


def _with_units(
    columns: Columns | None, given: dict[str, Any]
) -> tuple[Columns | None, dict[str, Any], Units]:
    if columns is not None and any(unit_of(column) is not None for _, column in columns):
        table = TableUnits(columns, given)
        table.convert()
        return table.columns, table.keywords, table.units
    named = given["x"] if isinstance(given["x"], Mapping) else {"x": given["x"]}
    variables = {**named, "y": given["y"]}
    return columns, given, {str(name): unit_of(one) for name, one in variables.items()}


def _by_name(positional: Sequence[Any], keywords: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Any table, and the other arguments."""
    given = {snake_case(name): value for name, value in keywords.items() if value is not None}
    table = given.pop("data", None)
    if table is None and positional and _is_table(positional, given):
        table, *positional = positional
    if len(positional) > len(_POSITIONAL):
        raise InputError("only a table, x, y, xerr and yerr go by position; name the rest")
    for name, value in zip(_POSITIONAL, positional, strict=False):
        if name in given:
            raise InputError(f"{name} is given twice, by position and by name")
        given[name] = value
    return table, given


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
    return "x" in keywords or y is None or isinstance(y, str | int | np.integer | Mapping)


def _as_column(name: str, value: Any) -> Any:
    """Lists become arrays, so that they too go as bytes."""
    if (named := named_columns(value)) is not None:
        return {key: _as_column(f"{name}[{key!r}]", one) for key, one in named}
    if isinstance(value, list | tuple | range):
        if len(value) > 0 and unit_of(value[0]) is not None:
            raise InputError(f"{name} is a list of quantities; give one Quantity of them all")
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
        value = [str(one) if isinstance(one, int | np.integer | np.bool_) else one for one in value]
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
    values, mask = unmasked(pure_number(array, snake_case(key.partition("[")[0])))
    if values.dtype.kind not in "biufOSUT":
        raise InputError(f"{snake_case(key)} must hold real numbers (found {values.dtype})")
    if mask.any():
        if masks is None or values.ndim != 1:
            raise InputError(f"{snake_case(key)} cannot have masked values")
        masks.append((key, mask.astype(np.uint8)))
    if values.ndim == 0:
        return values.item()
    are_words = key == "group" and (values.dtype.kind == "b" or loses_digits(values))
    if is_numeric(values) and not are_words:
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
