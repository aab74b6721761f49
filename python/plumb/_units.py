"""Astropy's quantities as numbers in the units that are fitted."""

import math
import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from ._arrays import unmasked
from ._errors import InputError

Units = dict[str, Any]
"""The unit of y and of each variable, by name; None where it is not known."""

# Keywords whose values are lengths along a variable, or places on it.
_ERRORS = {f"{axis}err{side}": axis for axis in "xy" for side in ("", "_lower", "_upper")}
_THRESHOLDS = {"selected_above": "y", "selected_below": "y"}
# Keywords whose values are by parameter.
_BY_PARAMETER = ("fix", "prior", "init", "at")


def _astropy() -> Any:
    """Needed only once a value has a unit, and then it is installed."""
    return import_module("astropy.units")


def unit_of(value: Any) -> Any:
    # A Series gives its cells as attributes, under the labels of its index.
    unit = None if hasattr(value, "iloc") else getattr(value, "unit", None)
    return unit if hasattr(unit, "is_equivalent") else None


def step_of(unit: Any) -> Any:
    """The unit of a difference of two values: mag for ABmag, and K for deg_C."""
    units = _astropy()
    scales = {"deg_C": units.K, "deg_F": units.imperial.deg_R}
    return scales.get(str(unit), getattr(unit, "function_unit", unit))


def stripped(value: Any) -> Any:
    """The numbers as they stand, with any mask."""
    if isinstance(value, Mapping):
        return {name: stripped(one) for name, one in value.items()}
    if unit_of(value) is None:
        return value
    values, mask = unmasked(value)
    return np.ma.array(values, mask=mask)


def in_unit(value: Any, wanted: Any, name: str, *, of: str, is_step: bool = False) -> Any:
    """`value` as numbers in `wanted`, which is the unit of `of`. An error bar `is_step`."""
    if isinstance(value, list | tuple) and any(unit_of(one) is not None for one in value):
        return [in_unit(one, wanted, name, of=of, is_step=is_step) for one in value]
    given = unit_of(value)
    if given is None:
        return value
    if given == wanted or (wanted is None and given == _astropy().one):
        return stripped(value)
    if wanted is None:
        raise InputError(
            f'{name} is in "{given}", but the unit of {of} is not known; give plain numbers'
        )
    values, mask = unmasked(value)
    values = values.astype(float)
    try:
        if is_step:
            # A magnitude falls as a dex rises.
            values = values * abs(step_of(given).to(step_of(wanted)))
        else:
            values = given.to(wanted, values, equivalencies=_astropy().temperature())
    except (TypeError, ValueError) as error:
        raise InputError(f'{name} is in "{given}", but {of} is in "{wanted}"') from error
    return np.ma.array(values, mask=mask)


def pure_number(value: Any, name: str) -> Any:
    """For a value that nothing gives a unit to. A percentage is a number."""
    given = unit_of(value)
    if given is None:
        return value
    is_pure = step_of(given) == given and given.is_equivalent(_astropy().one)
    return in_unit(value, _astropy().one if is_pure else None, name, of="what it sets")


def variables_in(x: Any) -> list[str]:
    return [str(name) for name in x] if isinstance(x, Mapping) and x else ["x"]


def along_variables(keywords: Mapping[str, Any]) -> list[tuple[str, Any, str, bool]]:
    """Of each error and threshold: its keyword, any key within that, its variable, and is_step."""
    first = variables_in(keywords.get("x"))[0]
    found: list[tuple[str, Any, str, bool]] = []
    for name, value in keywords.items():
        axis, is_step = (_ERRORS | _THRESHOLDS).get(name), name in _ERRORS
        if axis == "x" and isinstance(value, Mapping):
            found += [(name, key, str(key), is_step) for key in value]
        elif axis:
            found.append((name, None, first if axis == "x" else axis, is_step))
    return found


def errors_in_units(keywords: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """With each error and threshold that is a quantity in the unit of its variable."""
    found = dict(keywords)
    for name, key, variable, is_step in along_variables(keywords):
        value, label = (found[name], name) if key is None else (found[name][key], f"{name}[{key}]")
        value = in_unit(value, units.get(variable), label, of="its variable", is_step=is_step)
        found[name] = value if key is None else {**found[name], key: value}
    return found


def in_fitted_units(keywords: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """The arguments of a fit without their units, as far as `units` settle them."""
    found = errors_in_units(keywords, units)
    found |= {name: stripped(found[name]) for name in ("x", "y", "group") if name in found}
    first = units.get(variables_in(found.get("x"))[0])
    for name, axes in [("covariance", [first, units["y"]]), ("prior_covariance", [first])]:
        if unit_of(found.get(name)) is not None:
            found[name] = _covariance(found[name], axes, name)
    for name in _BY_PARAMETER:
        if isinstance(found.get(name), Mapping):
            found[name] = {
                key: _parameter(value, str(key), f"{name}[{key}]", keywords, units)
                for key, value in found[name].items()
            }
    return found


def _covariance(matrix: Any, axes: list[Any], name: str) -> Any:
    """Its rows and columns run over the points once for each of the units `axes`."""
    given = unit_of(matrix)
    try:
        scales = [
            abs((given**0.5).to(step_of(axis)))
            if axis is not None or given != _astropy().one
            else 1.0
            for axis in axes
        ]
    except (TypeError, ValueError) as error:
        squares = " and ".join("an unknown unit" if one is None else f'"{one}"' for one in axes)
        raise InputError(
            f'{name} is in "{given}", but its variables are in {squares}; give plain numbers'
        ) from error
    values = stripped(matrix)
    each = np.repeat(scales, math.isqrt(values.size) // len(axes))
    if each.size**2 != values.size:
        # The engine says what shape it needs.
        return values
    return values * np.outer(each, each).reshape(values.shape)


def _parameter(value: Any, name: str, label: str, keywords: Mapping[str, Any], units: Units) -> Any:
    """Only Plumb's own parameters have known units: those of a formula could have any."""
    variables = variables_in(keywords.get("x"))
    y, x = units["y"], units.get(variables[0]) if len(variables) == 1 else None
    known = {"mu": x, "w": x}
    if "scatter_direction" not in keywords and "scatter_model" not in keywords:
        known["sig"] = y
    formulas = f"{keywords.get('model', '')} {keywords.get('scatter_model', '')}"
    known = {key: one for key, one in known.items() if not re.search(rf"\b{key}\b", formulas)}
    known |= {f"{stem}[{one}]": units.get(one) for stem in ("mu", "w") for one in variables}
    if "".join(str(keywords.get("model", "A*x+B")).split()) == "A*x+B":
        slopes = {"A": x} | {f"A[{one}]": units.get(one) for one in variables}
        known["B"] = y
        for key, run in slopes.items():
            known[key] = None if y is None or run is None else step_of(y) / step_of(run)
    wanted = None if "models" in keywords else known.get(name)
    return in_unit(value, wanted, label, of=name, is_step=name.partition("[")[0] in ("w", "sig"))
