"""A table in memory as the columns that the engine chooses from."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import as_text, is_numeric, loses_digits, unmasked
from ._errors import InputError

Columns = list[tuple[Any, Any]]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_EXPRESSION = re.compile(
    r"[xy](err(_lower|_upper)?)?|(x_)?(upper|lower)_limit|selected_(above|below)"
    r"|rho|group|weight|where|error"
)


def is_expression(keyword: str) -> bool:
    """Whether, with a table, this keyword takes an expression over the columns."""
    return _EXPRESSION.fullmatch(keyword) is not None


def named_columns(table: Any) -> Columns | None:
    """The columns of a DataFrame, an Astropy table, a structured array or a dict; else None."""
    if isinstance(table, Mapping) or (hasattr(table, "columns") and hasattr(table, "items")):
        return list(table.items())
    names = getattr(getattr(table, "dtype", None), "names", None)
    return None if names is None else [(name, table[name]) for name in names]


def columns_of(table: Any) -> Columns:
    named = named_columns(table)
    if named is None:
        raise InputError(
            "data must be a pandas or Astropy table, a structured array or a dict of columns "
            f"(found {type(table).__name__})"
        )
    return named


def with_numbers_as_names(keyword: str, value: Any, columns: Columns) -> Any:
    """A number that is a column's name means that column, wherever a constant would be no use."""
    if isinstance(value, Mapping):
        return {key: with_numbers_as_names(keyword, one, columns) for key, one in value.items()}
    if isinstance(value, bool) or not isinstance(value, str | int | float | np.number):
        return value
    text = str(value).strip()
    if not (_NUMBER.fullmatch(text) and any(text == str(name) for name, _ in columns)):
        return value
    if keyword in ("x", "y", "group"):
        return f"`{text}`"
    raise InputError(
        f"{keyword}={text} is ambiguous, since a column has that name; "
        f'write "`{text}`" for the column, or "({text})" for the constant'
    )


def sendable_table(named: Columns) -> dict[str, Any]:
    sized = [(name, column) for name, column in named if np.ndim(column) > 0]
    rows = len(sized[0][1]) if sized else 0
    if rows == 0:
        raise InputError("too few rows: the table is empty")
    for name, column in sized:
        if len(column) != rows:
            raise InputError(
                f'column "{name}" has {len(column)} values, but "{sized[0][0]}" has {rows}'
            )
    return {"rows": rows, "columns": [_column(str(name), column, rows) for name, column in named]}


def _column(name: str, column: Any, rows: int) -> dict[str, Any]:
    field: dict[str, Any] = {"name": name}
    for key in ("unit", "description"):
        # A Series gives its cells as attributes, under the labels of its index.
        if not hasattr(column, "iloc") and getattr(column, key, None) is not None:
            field[key] = str(getattr(column, key))
    values, mask = unmasked(column if np.ndim(column) > 0 else np.full(rows, column))
    if values.ndim > 1 or values.dtype.kind in "cV":
        return field
    if values.dtype.kind in "mM":
        # As a list, a time in nanoseconds would pass for a number.
        values = values.astype(str)
    if not is_numeric(values) or loses_digits(values):
        return {**field, "cells": as_text(values, mask)}
    letter = "L" if values.dtype.kind == "b" else "E" if values.dtype.name == "float32" else "D"
    return {**field, "letter": letter, "cells": np.where(mask, np.nan, values.astype(float))}
