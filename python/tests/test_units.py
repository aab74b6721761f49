"""A quantity is converted to the unit that is fitted, or refused."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column, QTable, Table
from support import estimates

import plumb
from plumb import optimise

pytestmark = pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")

X, Y, XERR, YERR = plumb.mock(points=40).values()
M, MJY = X * u.m, Y * u.mJy
IN_KM, IN_JY = XERR / 1e3 * u.km, YERR / 1e3 * u.Jy
TABLE = QTable({"a": M, "b": MJY, "s": IN_KM, "t": IN_JY})
COVARIANCE = np.diag(np.concatenate([XERR, YERR]) ** 2)


def same(**options):
    return pytest.approx(estimates(optimise(X, Y, XERR, YERR, **options)), rel=1e-4)


@pytest.fixture(scope="module")
def best():
    return optimise(M, MJY, IN_KM, IN_JY)


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimise(TABLE, "a", "b", IN_KM, IN_JY),
        lambda: optimise(TABLE, "a", "b", "s", "t"),
        lambda: optimise(Table(TABLE), "a", "b", "s", "t"),
        lambda: optimise(TABLE, "a", MJY, "s", "t", where="t < 0.1"),
        lambda: optimise(TABLE, "a", "b + 0", error={"a": IN_KM, "b": "t"}),
        lambda: optimise(QTable({"x": M, "y": MJY, "xerr": IN_KM, "yerr": IN_JY})),
        lambda: optimise(QTable({"a": M, "b": MJY, "xerr": IN_KM, "yerr": IN_JY}), "a", "b"),
        lambda: optimise({"a": M, "b": MJY, "e_a": IN_KM, "b_err": IN_JY}, "a + 0", "b"),
        lambda: optimise(M, Y * u.m, covariance=COVARIANCE / 1e6 * u.km**2),
    ],
)
def test_errors_are_converted_wherever_they_are(call):
    assert estimates(call()) == same()


def test_each_block_of_a_covariance_has_its_own_unit():
    scales = np.repeat([1, 1e3], len(X))
    covariance = COVARIANCE * np.outer(scales, scales) * u.m**2
    assert estimates(optimise(M, Y * u.km, covariance=covariance)) == same()


def test_a_converted_column_keeps_its_description():
    errors = Column(2 * IN_JY, description="2 sigma error")
    assert estimates(optimise(Table({"x": X, "xerr": XERR, "y": MJY, "e_y": errors}))) == same()


@pytest.mark.parametrize(
    ("unit", "error"),
    [
        (u.ABmag, YERR * u.mag),
        (u.ABmag, YERR * 1e3 * u.mmag),
        (u.dex(u.solMass), YERR * u.dex),
        (u.deg_C, YERR * u.K),
        (u.K, YERR * u.deg_C),
        (u.imperial.deg_F, YERR / 1.8 * u.K),
    ],
)
def test_an_error_is_a_difference(unit, error):
    assert estimates(optimise(X, Y * unit, XERR, error)) == same()
    assert estimates(optimise(QTable({"x": X, "y": Y * unit, "e_x": XERR, "e_y": error}))) == same()


def test_a_threshold_is_a_value():
    low = Y.min() - 1
    found = optimise(X, Y * u.deg_C, XERR, YERR, selected_above=(low + 273.15) * u.K)
    assert estimates(found) == same(selected_above=low)


def test_parameters_are_converted():
    given = {"fix": {"B": 1e-3 * u.Jy}, "prior": {"A": (0, 3 * u.Jy / u.km), "w": [0, 1] * u.km}}
    found = optimise(M, MJY, XERR, YERR, **given)
    assert estimates(found) == same(fix={"B": 1}, prior={"A": (0, 3), "w": (0, 1000)})
    named = optimise({"m": M}, MJY, {"m": IN_KM}, fix={"mu[m]": 800 * u.cm})
    assert named.fixed["mu[m]"] == pytest.approx(8)


def test_readings_are_converted(best):
    for result in [pickle.loads(pickle.dumps(best)), optimise(TABLE, "a", "b", "s", "t")]:
        bands = result.predict([0.005] * u.km, xerr=20 * u.cm)
        assert (bands.x[0], bands.xerr[0]) == pytest.approx((5, 0.2))
        found = result.invert(0.03 * u.Jy, yerr=1e-3 * u.Jy, within=(-1 * u.km, 0.1 * u.km))
        assert found.x.q84 == pytest.approx(result.invert(30, yerr=1).x.q84)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: optimise(X, Y, yerr=IN_JY), "yerr is in .Jy., but the unit of its variable is"),
        (lambda _: optimise(TABLE, "log10(a + 99)", "b", IN_KM), "xerr is in .km.*not known"),
        (lambda _: optimise(TABLE, "a", "b", yerr="s"), 'yerr is in "km", but its variable is in'),
        (lambda _: optimise(TABLE, "a", "b", yerr="2*t"), "expression cannot be converted"),
        (lambda _: optimise(TABLE, "a", "b - 1", yerr="t"), "expression cannot be converted"),
        (lambda _: optimise(M, MJY, yerr=0.1 * u.mag), 'yerr is in "mag"'),
        (lambda _: optimise(M, MJY, covariance=COVARIANCE * u.m**2), 'are in "m" and "mJy"'),
        (lambda _: optimise(X, Y, covariance=COVARIANCE * u.m**2), "an unknown unit"),
        (lambda _: optimise(M, MJY, model="A*x^B", fix={"B": 1 * u.Jy}), "unit of B is not known"),
        (lambda _: optimise(M, MJY, init={"A": 1 * u.Jy}), r'init\[A\] is in "Jy"'),
        (lambda _: optimise(M, MJY, weight=1 / IN_JY**2), "weight is in"),
        (lambda _: optimise(list(M), Y), "list of quantities"),
        (lambda _: plumb.mock(slope=2 * u.m), 'slope is in "m"'),
        (lambda _: optimise(X, Y).predict(5 * u.m), "unit of the fitted x is not known"),
        (lambda best: best.predict(5 * u.s), 'x is in "s", but the fitted x is in "m"'),
        (lambda best: best.invert(30, within=[0, 9] * u.s), 'within is in "s"'),
    ],
)
def test_what_cannot_be_converted_is_refused(best, call, message):
    with pytest.raises(plumb.InputError, match=message):
        call(best)
