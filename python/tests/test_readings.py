"""What `predict` and `invert` take."""

import pickle

import numpy as np
import pandas as pd
import pytest

import plumb

pytestmark = pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")

M, J, NOISE = np.random.default_rng(1).normal(size=(3, 30))
HIGH = np.resize([True, False], 30)
Y = 2 * M + 10 * HIGH + 0.01 * NOISE
FRAME = pd.DataFrame({"m": M, "j": J, "y": Y, "high": HIGH, "site": np.where(HIGH, "a", "b")})


@pytest.fixture(scope="module")
def plane():
    return plumb.optimise(FRAME, x={"m": "m", "j": "j"}, group="site", each="B")


@pytest.mark.parametrize(
    ("group", "label"),
    [
        ("site", "a"),
        ("high", True),
        ("high == 1", True),
        (HIGH, True),
        (list(HIGH), np.True_),
        (HIGH.tolist(), True),
        (HIGH * 2.0, 2),
    ],
)
def test_a_group_is_found_by_its_label(group, label):
    data = {"data": FRAME, "x": "m"} if isinstance(group, str) else {"x": M, "y": Y}
    best = plumb.optimise(**data, group=group, each="B")
    for bands in [best.predict([1], group=label), best.predict({"x": 1, "group": [label]})]:
        assert bands.curve.mean == pytest.approx([12], abs=0.05)
    assert best.invert([12], group=np.array([label])).x.median == pytest.approx([1], abs=0.05)


def test_a_table_gives_its_variables_and_groups(plane):
    assert plane.predict(FRAME).curve.mean == pytest.approx(Y, abs=0.05)
    assert plane.invert(FRAME.drop(columns="m")).x.median == pytest.approx(M, abs=0.05)
    bands = plane.predict({"m": FRAME.m, "j": 0}, group=FRAME.site[::-1])
    assert bands.curve.mean == pytest.approx(Y, abs=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda best: best.predict(FRAME, junk=3), 'predict has no argument "junk"'),
        (lambda best: best.predict(FRAME, yerr=3), 'predict has no argument "yerr"'),
        (lambda best: best.invert({"y": 1, "j": 0}, junk=3), 'invert has no argument "junk"'),
        (lambda best: best.predict(FRAME, group="c"), 'no group "c"'),
        (lambda best: best.predict({"m": 1, "group": "a"}, group="b"), "group is given twice"),
        (lambda best: best.predict({"m": [], "j": []}), r"one value of m.*shape \(0,\)"),
        (lambda best: best.predict([1]), "each of m, j"),
        (lambda best: best.predict(FRAME[["m"]]), "needs a value of j"),
        (lambda _: plumb.optimise(M, Y).predict([]), "one value of x"),
        (lambda _: plumb.optimise(M, Y).predict(1, group="a"), "the fit has no groups"),
        (lambda _: plumb.optimise(FRAME, x={"m": "m + 1"}).predict(FRAME), "not the column"),
    ],
)
def test_bad_readings_are_named(plane, call, message):
    with pytest.raises(plumb.InputError, match=message):
        call(plane)


def test_nothing_that_a_result_hands_out_changes_its_predictions(result):
    copy = pickle.loads(pickle.dumps(result, protocol=4))
    for one in [result, copy]:
        with pytest.raises(ValueError, match="read-only"):
            one.draws["A"] *= 2
    copy.draws["A"] = 2 * copy.draws["A"]
    assert copy.predict(5).curve.mean == result.predict(5).curve.mean
