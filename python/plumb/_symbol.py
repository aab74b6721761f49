"""A value that records what NumPy and Python's operators do to it, as a formula."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._errors import InputError

# How tightly a formula binds. Conditions are always in brackets.
_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
# The engine's limit. A value that is used twice is written twice, so a loop can double the text.
_LONGEST = 10_000


class Symbol(NDArrayOperatorsMixin):
    """`values` are the formula's at some trial points, and NaN from any step that is not finite."""

    def __init__(
        self, text: str, values: Any, level: int = _ATOM, *, is_condition: bool = False
    ) -> None:
        if len(text) > _LONGEST:
            raise InputError(f"written out, it has more than {_LONGEST} characters")
        self.text = text
        self.values = np.where(np.isfinite(values), values, np.nan)
        self.level = level
        self.is_condition = is_condition

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **more: Any) -> Any:
        # `a += b` names a as its output, and Python then binds a to the result.
        if more.get("out", [None])[0] is inputs[0]:
            del more["out"]
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        if name not in _UFUNCS or more:
            _refuse(name + "".join(f" with {key}=" for key in more))
        return _UFUNCS[name](*map(symbol_of, inputs))

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        if function.__name__ not in _FUNCTIONS:
            _refuse(function.__name__)
        return _FUNCTIONS[function.__name__](*args, **kwargs)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "it branches on x or a parameter; in place of if, and, or, min and max, use "
            "np.where, &, |, np.minimum and np.maximum"
        )

    def __float__(self) -> NoReturn:
        raise InputError("it needs x or a parameter as a float; use np.exp in place of math.exp")

    def __getitem__(self, _: Any) -> NoReturn:
        raise InputError(
            f"it indexes or unpacks {self.text}, which is one number; for a function of a vector "
            'of parameters, give model=plumb.formula(function, ["a", "b"])'
        )


def symbol_of(value: Any) -> Symbol:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Symbol):
        return value
    if not isinstance(value, int | float):
        raise InputError(f"it must work on single numbers (found {type(value).__name__})")
    if not math.isfinite(value):
        raise InputError(f"its constants must be finite (found {value})")
    text = repr(float(value)).removesuffix(".0")
    level = _SIGN if text.startswith("-") else _ATOM
    return Symbol(text, float(value), level, is_condition=isinstance(value, bool))


def _refuse(name: str) -> NoReturn:
    known = ", ".join(sorted([*_UFUNCS, *_FUNCTIONS]))
    raise InputError(f"a formula has nothing for {name}; of NumPy's functions it has {known}")


def _arithmetic(sign: str, level: int, ufunc: np.ufunc, a: Symbol, b: Symbol) -> Symbol:
    # In NumPy, the sum and the product of two conditions are conditions.
    if a.is_condition and b.is_condition and ufunc in (np.add, np.multiply):
        return _condition("logical_or" if ufunc is np.add else "logical_and", a, b)
    text = f"{a.within(level)}{sign}{b.within(level + 1)}"
    return Symbol(text, ufunc(a.values, b.values), level)


def _power(a: Symbol, b: Symbol) -> Symbol:
    return Symbol(f"{a.within(_ATOM)}^{b.within(_ATOM)}", a.values**b.values, _POWER)


def _condition(name: str, a: Symbol, b: Symbol) -> Symbol:
    truth = np.where(np.isnan(a.values + b.values), np.nan, getattr(np, name)(a.values, b.values))
    return Symbol(f"({a.text} {_CONDITIONS[name]} {b.text})", truth, is_condition=True)


def _negation(a: Symbol) -> Symbol:
    return Symbol(f"(!{a.within(_ATOM)})", 1 - abs(np.sign(a.values)), is_condition=True)


def _bitwise(logical: str, *values: Symbol) -> Any:
    if not all(value.is_condition for value in values):
        raise InputError("&, | and ~ are for conditions, each in brackets: (x > 0) & (x < 1)")
    return _UFUNCS[logical](*values)


def _number(a: Symbol) -> Symbol:
    return Symbol(a.text, a.values, a.level)


def _call(name: str, *values: Symbol) -> Symbol:
    return Symbol(
        f"{_CALLS[name]}({', '.join(value.text for value in values)})",
        getattr(np, name)(*(value.values for value in values)),
        is_condition=name in ("absolute", "minimum", "maximum")
        and all(value.is_condition for value in values),
    )


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    chosen = symbol_of(condition)
    return (chosen != 0) * then + _negation(chosen) * otherwise


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    bounds = [(a_min, "maximum"), (min, "maximum"), (a_max, "minimum"), (max, "minimum")]
    for bound, pick in bounds:
        if bound is not None and not (isinstance(bound, float) and math.isinf(bound)):
            a = _call(pick, symbol_of(a), symbol_of(bound))
    return a


_CIRCULAR = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
_CALLS = {
    **{name: name for name in ["log", "log10", "exp", "sqrt", *_CIRCULAR]},
    **{f"arc{name}": f"a{name}" for name in _CIRCULAR},
    **{"absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"},
}
_CONDITIONS = {
    **{"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="},
    **{"equal": "==", "not_equal": "!="},
    **{"logical_and": "&&", "logical_or": "||"},
}

_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(_call, name) for name in _CALLS},
    **{name: partial(_condition, name) for name in _CONDITIONS},
    "add": partial(_arithmetic, " + ", _SUM, np.add),
    "subtract": partial(_arithmetic, " - ", _SUM, np.subtract),
    "multiply": partial(_arithmetic, "*", _PRODUCT, np.multiply),
    "divide": partial(_arithmetic, "/", _PRODUCT, np.divide),
    "power": _power,
    "float_power": _power,
    "negative": lambda a: Symbol(f"-{a.within(_POWER)}", -a.values, _SIGN),
    "positive": lambda a: a,
    "logical_not": _negation,
    "invert": partial(_bitwise, "logical_not"),
    "bitwise_and": partial(_bitwise, "logical_and"),
    "bitwise_or": partial(_bitwise, "logical_or"),
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "cbrt": lambda a: np.sign(a) * abs(a) ** (1 / 3),
    "exp2": lambda a: 2**a,
    # A formula has neither function. These identities keep their digits at a tiny argument.
    "expm1": lambda a: np.tanh(a / 2) * (np.exp(a) + 1),
    "log1p": lambda a: 2 * np.arcsinh(a / (2 * np.sqrt(1 + a))),
    "log2": lambda a: np.log(a) / math.log(2),
    "logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-abs(a - b))),
    "hypot": lambda a, b: np.sqrt(a**2 + b**2),
    "sign": lambda a: _number(a > 0) - (a < 0),
    "heaviside": lambda a, at_zero: (a > 0) + (a == 0) * _number(at_zero),
    "deg2rad": lambda a: a * (math.pi / 180),
    "radians": lambda a: a * (math.pi / 180),
    "rad2deg": lambda a: a * (180 / math.pi),
    "degrees": lambda a: a * (180 / math.pi),
}

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "clip": _clip,
    "polyval": lambda p, x: reduce(lambda total, term: total * x + term, p),
    "zeros_like": lambda _: symbol_of(0),
    "ones_like": lambda _: symbol_of(1),
    "full_like": lambda _, fill_value: symbol_of(fill_value),
}
