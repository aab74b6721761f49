"""pandas' labels, of rows and of columns."""

import numpy as np
import pandas as pd
import pytest
from support import estimates

import plumb
from plumb import optimise

pytestmark = pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")

FRAME = pd.DataFrame(plumb.mock(points=40))
SORTED = FRAME.sort_values("y")
NUMBERED = pd.DataFrame(FRAME.to_numpy())


def test_series_are_matched_by_their_index():
    expected = estimates(optimise(FRAME))
    assert estimates(optimise(FRAME.x, SORTED.y, SORTED.xerr, FRAME.yerr.to_numpy())) == expected
    assert estimates(optimise({**FRAME, "y": SORTED.y})) == expected
    named = optimise({"m": FRAME.x}, SORTED.y, {"m": SORTED.xerr}, SORTED.yerr)
    assert list(estimates(named).values()) == pytest.approx(list(expected.values()))
    chosen = optimise(SORTED, where=FRAME.x > 5)
    assert estimates(chosen) == estimates(optimise(SORTED, where="x > 5"))


def test_equal_indexes_may_repeat():
    repeated = FRAME.set_axis([0, 1] * 20)
    assert optimise(repeated.x, repeated.y).n == 40


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (FRAME.y.set_axis(range(1, 41)), "not the same"),
        (FRAME.y[1:], "39 labels are not the same 40"),
        (FRAME.y.set_axis([0, 1] * 20), "labels are repeated"),
    ],
)
def test_other_indexes_are_refused(y, message):
    with pytest.raises(plumb.InputError, match=f"index of y differs from that of x.*{message}"):
        optimise(FRAME.x, y)


@pytest.mark.parametrize("kind", [int, str, np.int64])
def test_a_number_names_a_column_or_is_ambiguous(kind):
    found = optimise(NUMBERED, kind(0), kind(1), "`2`", "`3`")
    assert estimates(found) == estimates(optimise(FRAME))
    with pytest.raises(plumb.InputError, match="xerr=2 is ambiguous"):
        optimise(NUMBERED, x=kind(0), y=kind(1), xerr=kind(2))
    constant = optimise(NUMBERED, y=kind(1), x=kind(0), xerr="(2)", yerr=kind(4))
    assert estimates(constant) == estimates(optimise(FRAME.x, FRAME.y, 2, 4))
