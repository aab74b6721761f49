"""A Python function as a formula."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from ._errors import InputError
from ._record import Record
from ._symbol import Symbol, symbol_of

Model = str | Callable[..., Any]


def formula(
    function: Callable[..., Any],
    parameters: Sequence[str] | None = None,
    *,
    variables: Sequence[str] = ("x",),
) -> str:
    """Calls `function` once with symbols, and gives the formula that it computes.

    Its first argument is x, and each other that has no default is a parameter: `f(x, a, b)`.
    With `parameters`, it is `f(x, theta)`, and these name the elements of `theta`.
    Named `variables` are arguments of those names, or else the keys of the first argument.
    """
    try:
        return symbol_of(_called(function, parameters, variables)).text
    except Exception as error:
        name = getattr(function, "__name__", type(function).__name__)
        raise InputError(f"the function {name} cannot be traced: {error}") from error


def _called(
    function: Callable[..., Any], parameters: Sequence[str] | None, variables: Sequence[str]
) -> Any:
    symbols = Record({name: _named(name) for name in variables})
    x = symbols if len(variables) > 1 else symbols[variables[0]]

    def parameter(name: str) -> Symbol:
        if name in variables:
            raise InputError(f'"{name}" is the name of a variable, so no parameter can have it')
        return _named(name)

    if parameters is not None:
        return function(x, [parameter(name) for name in parameters])

    arguments = list(inspect.signature(function).parameters.values())
    if any(one.kind is one.VAR_POSITIONAL for one in arguments):
        raise InputError("each parameter needs an argument of its own, which names it")
    free = [one for one in arguments if one.default is one.empty and one.kind != one.VAR_KEYWORD]
    if not free:
        raise InputError(f"it needs an argument for {variables[0]}")
    if free[0].name in variables:
        values = [symbols[one.name] if one.name in symbols else _named(one.name) for one in free]
    else:
        values = [x, *(parameter(one.name) for one in free[1:])]
    places = sum(one.kind != one.KEYWORD_ONLY for one in free)
    by_name = {one.name: value for one, value in zip(free[places:], values[places:], strict=True)}
    return function(*values[:places], **by_name)


def _named(name: str) -> Symbol:
    return Symbol(name if name.isidentifier() and name != "pi" else f"`{name}`")
