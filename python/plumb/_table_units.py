"""The units of a table's columns: those of its variables, and its errors converted to them."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ._engine import ENGINE
from ._errors import InputError
from ._table import Columns, is_expression, sendable_table
from ._units import Units, along_variables, in_unit, step_of, unit_of


class TableUnits:
    """Asks the engine which columns an expression names, and which are errors of others."""

    def __init__(self, columns: Columns, keywords: Mapping[str, Any]) -> None:
        self.columns = list(columns)
        self.keywords = dict(keywords)
        x = keywords.get("x")
        named = x if isinstance(x, Mapping) else {"x": x}
        given = {**named, "y": keywords.get("y")}
        self._variables = {str(key): str(key) if one is None else one for key, one in given.items()}
        declared = keywords.get("error")
        self._declared = list(declared) if isinstance(declared, Mapping) else []

        others = [keywords[key] for key in keywords if is_expression(key) and key not in ("x", "y")]
        texts = _texts([*self._variables.values(), *others])
        asked = [*texts, *(f"`{name}`" for name in self._declared)]
        roles = ENGINE.call("roles", table=sendable_table(columns), expressions=asked)
        self._meanings = dict(zip(asked, roles["expressions"], strict=True))
        self._owners = roles["owners"]
        self._uses = Counter(k for text in texts for k in self._meanings[text]["columns"])
        self._units = [unit_of(column) for _, column in columns]

    @property
    def units(self) -> Units:
        return {name: self._unit(one) for name, one in self._variables.items()}

    def convert(self) -> None:
        """Changes `columns` and `keywords`. Quantities beside the table are left to the caller."""
        for name, key, variable, is_step in along_variables(self.keywords):
            self._convert_given(name, key, self._variables.get(variable), is_step)
        for key in self._declared:
            column = f"`{key}`"
            self._convert_given("error", key, column, True)
            errors = self.keywords["error"]
            value = in_unit(
                errors[key], self._unit(column), f"error[{key}]", of="its column", is_step=True
            )
            self.keywords["error"] = {**errors, key: value}
        for place, owners in enumerate(self._owners):
            if len(owners) == 1 and not self._uses[place] and self._units[place] is not None:
                self._convert_found(place, owners[0])

    def _unit(self, value: Any) -> Any:
        if not isinstance(value, str):
            return unit_of(value)
        bare = self._meanings[value].get("bare")
        return None if bare is None else self._units[bare]

    def _units_within(self, value: Any) -> list[Any]:
        if not isinstance(value, str):
            found = [unit_of(value)]
        else:
            found = [self._units[place] for place in self._meanings[value]["operands"]]
        return [unit for unit in found if unit is not None]

    def _convert_given(self, name: str, key: Any, variable: Any, is_step: bool) -> None:
        text = self.keywords[name] if key is None else self.keywords[name][key]
        if not isinstance(text, str):
            return
        label = name if key is None else f"{name}[{key}]"
        place, wanted = self._meanings[text].get("bare"), self._unit(variable)
        if place is None or wanted is None:
            self._refuse_mixture(label, self._units_within(text), variable)
            return
        own, column = self.columns[place]
        if self._units[place] in (None, wanted):
            return
        values = in_unit(column, wanted, label, of="its variable", is_step=is_step)
        if self._uses[place] == 1:
            self.columns[place] = (own, values)
        else:
            # The other expressions mean the column in its own unit.
            self.keywords[name] = values if key is None else {**self.keywords[name], key: values}

    def _convert_found(self, place: int, owner: int | str) -> None:
        """What is no multiple of the owner's unit, such as a percentage, is left to the engine."""
        (name, column), given = self.columns[place], self._units[place]
        if isinstance(owner, int):
            wanted = self._units[owner]
        else:
            variables = list(self._variables.values())
            if owner == "x" and len(variables) > 2:
                return
            variable = variables[0 if owner == "x" else -1]
            wanted = self._unit(variable)
            if wanted is None and not self._has_given_errors(owner):
                self._refuse_mixture(f'the column "{name}"', [given], variable)
        if wanted is None or given == wanted or str(given) == "%":
            return
        if step_of(given).is_equivalent(step_of(wanted)):
            values = in_unit(column, wanted, str(name), of="its column", is_step=True)
            # The engine reads both, as in "90% confidence error".
            values.unit, values.description = str(wanted), getattr(column, "description", None)
            self.columns[place] = (name, values)

    def _has_given_errors(self, axis: str) -> bool:
        return any(
            name.startswith(f"{axis}err") and one is not None for name, one in self.keywords.items()
        )

    def _refuse_mixture(self, label: str, units: list[Any], variable: Any) -> None:
        """An expression has no known unit, so it cannot be converted, nor anything to it."""
        theirs = self._units_within(variable)
        for given in units:
            alike = [one for one in theirs if step_of(given).is_equivalent(step_of(one))]
            if alike and all(step_of(given) != step_of(one) for one in alike):
                raise InputError(
                    f'{label} uses "{given}" where its variable uses "{alike[0]}", and an '
                    "expression cannot be converted; give the columns one unit"
                )


def _texts(values: list[Any]) -> list[str]:
    flat = [one for value in values for one in _within(value)]
    return [one for one in flat if isinstance(one, str)]


def _within(value: Any) -> list[Any]:
    return list(value.values()) if isinstance(value, Mapping) else [value]
