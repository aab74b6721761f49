"""A Python function as a formula."""

import inspect
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._record import Record
from ._symbol import Symbol, symbol_of

Model = str | Callable[..., Any]

# Where a function is compared with its formula: both signs, several scales, and in no order.
_TRIAL_X = np.array([0.83, -7.3, 11.7, 0.013, 2900.3, 1.9, -0.61, 130.1, 0.37, 4.3, 27.1, 6.7])
# Relative. A formula may round differently, since it spells some functions in terms of others.
_TOLERANCE = 1e-6


def formula(
    function: Callable[..., Any],
    parameters: Sequence[str] | None = None,
    *,
    variables: Sequence[str] = ("x",),
) -> str:
    """Calls `function` with symbols, and gives the formula that it computes on arrays too.

    Its first argument is x, and each other that has no default is a parameter: `f(x, a, b)`.
    With `parameters`, it is `f(x, theta)`, and these name the elements of `theta`.
    Named `variables` are arguments of those names, or else the keys of the first argument.
    """
    try:
        with np.errstate(all="ignore"):
            traced = symbol_of(_called(function, parameters, variables, _symbol))
            _require_same(traced, _called(function, parameters, variables, lambda _, one: one))
        return traced.text
    except Exception as error:
        name = getattr(function, "__name__", type(function).__name__)
        raise InputError(f"the function {name} cannot be traced: {error}") from error


def _require_same(traced: Symbol, computed: Any) -> None:
    if np.shape(computed) not in ((), (1,), _TRIAL_X.shape):
        raise InputError(f"on {len(_TRIAL_X)} points it gives the shape {np.shape(computed)}")
    ours, theirs = np.broadcast_arrays(traced.values, np.asarray(computed, float), _TRIAL_X)[:2]
    known = np.isfinite(ours)
    if not known.any():
        return
    floor = _TOLERANCE**2 * np.median(abs(ours[known]))
    if not np.allclose(theirs[known], ours[known], rtol=_TOLERANCE, atol=floor):
        raise InputError(
            f"on arrays it differs from its formula, {traced.text}; it must treat each point "
            "alone, with nothing such as .max() or .mean(), and give the same at every call"
        )


def _called(
    function: Callable[..., Any],
    parameters: Sequence[str] | None,
    variables: Sequence[str],
    argument: Callable[[str, Any], Any],
) -> Any:
    """`argument` makes what the function is given, from a name and its trial values."""
    symbols = Record(
        {name: argument(name, np.roll(_TRIAL_X, 5 * k)) for k, name in enumerate(variables)}
    )
    x = symbols if len(variables) > 1 else symbols[variables[0]]
    places_taken = itertools.count(1)

    def parameter(name: str) -> Any:
        if name in variables:
            raise InputError(f'"{name}" is the name of a variable, so no parameter can have it')
        # Multiples of the golden ratio spread evenly, and never repeat.
        return argument(name, np.float64(0.5 + next(places_taken) * 0.6180339887 % 1))

    if parameters is not None:
        return function(x, np.array([parameter(name) for name in parameters]))

    arguments = list(inspect.signature(function).parameters.values())
    if any(one.kind is one.VAR_POSITIONAL for one in arguments):
        raise InputError("each parameter needs an argument of its own, which names it")
    free = [one for one in arguments if one.default is one.empty and one.kind != one.VAR_KEYWORD]
    if not free:
        raise InputError(f"it needs an argument for {variables[0]}")
    if free[0].name in variables:
        values = [symbols[one.name] if one.name in symbols else parameter(one.name) for one in free]
    else:
        values = [x, *(parameter(one.name) for one in free[1:])]
    places = sum(one.kind != one.KEYWORD_ONLY for one in free)
    by_name = {one.name: value for one, value in zip(free[places:], values[places:], strict=True)}
    return function(*values[:places], **by_name)


def _symbol(name: str, values: Any) -> Symbol:
    return Symbol(name if name.isidentifier() and name != "pi" else f"`{name}`", values)
