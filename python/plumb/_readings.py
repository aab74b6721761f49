"""The arguments of `predict` and `invert` as a request to the engine."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._align import Aligner
from ._errors import InputError
from ._request import sendable_keywords
from ._table import named_columns
from ._units import Units, errors_in_units, in_unit


def readings_request(
    job: str, given: Any, options: Mapping[str, Any], result: Mapping[str, Any], units: Units
) -> dict[str, Any]:
    """`result` is the fit that is asked, and `units` are those that it was made in."""
    names = [one["name"] for one in result.get("variables") or [{"name": "x"}]]
    options = {name: value for name, value in options.items() if value is not None}
    places = _by_name(job, given, names, result)
    if "group" in options:
        if "group" in places and isinstance(given, Mapping):
            raise InputError(f"{job}: group is given twice, in the dict and by name")
        places["group"] = options.pop("group")

    align = Aligner()
    places = {name: align(name, value) for name, value in places.items()}
    options = {name: one if name == "within" else align(name, one) for name, one in options.items()}
    options = errors_in_units(options, {"x": units.get(names[0]), **units})
    if "within" in options:
        sought = next((name for name in names if name not in places), names[0])
        options["within"] = in_unit(options["within"], units.get(sought), "within", of=sought)

    sent: dict[str, Any] = {}
    for name, value in places.items():
        if name == "group" and name not in names:
            sent[name] = _labels(value, result.get("groups") or [])
        else:
            value = in_unit(value, units.get(name), name, of=f"the fitted {name}")
            sent[name] = sendable_keywords({"x" if job == "predict" else "y": value}).popitem()[1]
        if np.ndim(sent[name]) > 1 or np.size(sent[name]) == 0:
            raise InputError(
                f"{job} needs one value of {name}, or a list of them "
                f"(found shape {np.shape(sent[name])})"
            )
    return {"places": sent, "keywords": sendable_keywords(options, names)}


def _by_name(job: str, given: Any, names: list[str], result: Mapping[str, Any]) -> dict[str, Any]:
    if given is None:
        raise InputError(f"{job} needs values (found None)")
    columns = named_columns(given)
    if columns is None:
        if job == "predict" and len(names) > 1:
            raise InputError(f"predict needs a value of each of {', '.join(names)}, by name")
        return {names[0] if job == "predict" else "y": given}
    table = {str(name): column for name, column in columns if column is not None}
    if isinstance(given, Mapping):
        return table

    # A table may have any other columns.
    used = result.get("used") or {}
    found = {name: table[name] for name in names + ["y"] * (job == "invert") if name in table}
    for name in found:
        fitted = used.get("variables", {}).get(name, {}).get("value", name)
        if fitted.strip("` ") != name and re.search(rf"\b{re.escape(name)}\b", fitted):
            raise InputError(
                f'{job}: the fitted {name} is {fitted}, and not the column "{name}"; '
                "give its values in a dict"
            )
    labels = [name for name in (used.get("group", "").strip("`"), "group") if name in table]
    if labels and result.get("groups"):
        found["group"] = table[labels[0]]
    return found


def _labels(given: Any, groups: Sequence[str]) -> list[str | None]:
    """As the fit spells them: True may be "True" or "1" there, and 2 may be "2.0"."""
    numbers = {_number(label): label for label in groups}

    def spelled(label: Any) -> str | None:
        if label is None:
            return None
        text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
        if text in groups or not isinstance(label, int | float | np.number | np.bool_):
            return text
        return numbers.get(label.item() if isinstance(label, np.generic) else label, text)

    is_one = isinstance(given, str | bytes) or np.ndim(given) == 0
    return [spelled(label) for label in ([given] if is_one else given)]


def _number(label: str) -> float | None:
    if label.lower() in ("true", "false"):
        return label.lower() == "true"
    try:
        return int(label) if label.lstrip("-").isdecimal() else float(label)
    except ValueError:
        return None
