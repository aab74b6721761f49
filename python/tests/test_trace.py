import math
from functools import partial

import numpy as np
import pytest

import plumb
from plumb._symbol import _UFUNCS

X = np.linspace(0.11, 0.93, 12)
AT = {"a": 0.7, "b": 0.4}


def accumulated(x, a, b):
    total = np.zeros_like(x)
    for power, factor in enumerate([a, b, -2]):
        total += factor * x**power
    return total


def through(name):
    ufunc = getattr(np, name)
    if name.startswith(("logical", "bitwise", "invert")):
        return lambda x, a, b: a * ufunc(*[x > 0.3, x < 0.6][: ufunc.nin]) + b
    shift = {"arccosh": 1, "cbrt": -0.5, "sign": -0.5, "heaviside": -0.5}.get(name, 0)
    return lambda x, a, b: a * ufunc(*[x + shift, 0.45][: ufunc.nin]) + b


FUNCTIONS = {
    **{name: through(name) for name in _UFUNCS},
    "brackets": lambda x, a, b: a - (b - x) / (a * x) - -x,
    "powers": lambda x, a, b: (x**a) ** b + x ** (a**b) - x**2 + (-x) ** 2 + 2.0**-x,
    "constants": lambda x, a, b: np.float32(0.5) * x * a + np.array(1e-7) * b + np.int64(-3),
    "where": lambda x, a, b: np.where((x > 0.3) & ~(x > 0.6), a * x, b),
    "clip": lambda x, a, b: np.clip(x, b, a) + np.clip(x, None, 0.5),
    "polyval": lambda x, a, b: np.polyval([a, 2, b], x) + np.full_like(x, 3) + np.ones_like(x),
    "asarray": lambda x, a, b: a * np.asarray(x) + b,
    "loop": accumulated,
    "sum of conditions": lambda x, a, b: a * ((x > 0.3) + (x > 0.5) + True * (x > 0.7)) + b,
    "count of conditions": lambda x, a, b: a * (1 * (x > 0.3) + (x > 0.5)) + b,
    "chosen conditions": lambda x, a, b: a * (np.where(x > 0.2, x > 0.3, False) + (x > 0.5)) + b,
    "tiny log1p": lambda x, a, b: a * 1e20 * np.log1p(1e-20 * x) + b * np.log1p(1e200 * x),
    "tiny expm1": lambda x, a, b: a * 1e20 * np.expm1(1e-20 * x) + b * np.expm1(-1e4 * x),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_engine_computes_what_numpy_does(name):
    function = FUNCTIONS[name]
    # With y off the curve, an error in the curve changes the likelihood in first order.
    y = function(X, **AT) + 1 + X
    found = plumb.loglike(X, y, yerr=1, model=function, fix={"sig": 0}, method="unif", at=AT)
    expected = -0.5 * np.sum((1 + X) ** 2 + math.log(2 * math.pi))
    assert found.log_likelihood == pytest.approx(expected, rel=1e-9)


def test_a_traced_line_gives_the_fit_of_its_formula(data, result):
    traced = plumb.fit(**data, model=lambda t, A, B: A * t + B, seed=7)
    assert traced.model == "A*x + B"
    assert traced.parameters == result.parameters


def test_arguments_name_the_parameters_and_defaults_are_constants():
    def power(x, pi, *, b, pivot=10):
        return pi * (x / pivot) ** b

    assert plumb.formula(power) == "`pi`*(x/10)^b"
    assert plumb.formula(partial(power, b=2)) == "`pi`*(x/10)^2"
    assert plumb.formula(lambda x, theta: theta[0] * x + theta[1], ["m", "c"]) == "m*x + c"
    assert plumb.formula(lambda j, a, m: a * m + j, variables=["m", "j"]) == "a*m + j"


def test_a_vector_of_parameters_is_an_array():
    assert plumb.formula(lambda x, theta: (2 * theta)[1] * x, ["a", "b"]) == "2*b*x"
    assert plumb.formula(lambda x, theta: np.polyval(theta + 1, x), "ab") == "(a + 1)*x + (b + 1)"


def aliased(x, a):
    scaled = x
    scaled *= a
    return scaled + x


def doubling(x, a):
    for _ in range(100):
        x = a * x * (1 - x)
    return x


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, a: a if x > 0 else 0, "np.where"),
        (lambda x, a: math.exp(a * x), "np.exp in place of math.exp"),
        (lambda x, a: np.floor(a * x), "nothing for floor"),
        (lambda x, a: a * (x - np.mean(x)), "nothing for mean"),
        (lambda x, a: a * np.arange(3), "single numbers"),
        (lambda x, a: None, "found NoneType"),
        (lambda x, a: a * np.nan, "must be finite"),
        (lambda x, theta: theta[0] * x, "plumb.formula"),
        (lambda x, *theta: x, "an argument of its own"),
        (lambda t, x: t * x, '"x" is the name of a variable'),
        (lambda x, a: a * x / np.asarray(x).max(), "differs from its formula"),
        (lambda x, a: a * (x - np.asarray(x).mean()), "differs from its formula"),
        (lambda x, a: a * np.asarray(np.log(x - 8)).sum(), "differs from its formula"),
        (lambda x, a: a * x / np.asarray(x).size, "differs from its formula"),
        (aliased, "differs from its formula"),
        (lambda x, a: a * ~(1 * (x > 0)), "are for conditions"),
        (lambda x, a: a * ((x > 0) - (x > 1)), "boolean subtract"),
        (doubling, "more than 10000 characters"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_advice(function, message):
    with pytest.raises(plumb.InputError, match=f"cannot be traced: .*{message}"):
        plumb.formula(function)
