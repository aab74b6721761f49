"""Named variables, groups and weights, from arrays and from tables."""

import numpy as np
import pandas
import pytest
from support import command, estimates

import plumb

pytestmark = pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")

ROWS = 60
SITES = ["NGC 12, north", "south", "east"]


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(1)
    m, j = random.normal(size=(2, ROWS))
    y = 2 * m - j + np.resize([0, 1, 2], ROWS) + random.normal(0, 0.4, ROWS)
    columns = {"M": m, "e_M": 0.1, "J": j, "e_J": 0.2, "y": y, "yerr": 0.1}
    site = pandas.Categorical(np.resize(SITES, ROWS))
    return pandas.DataFrame({**columns, "site": site, "count": random.integers(1, 4, ROWS)})


def from_arrays(frame, **changes):
    arguments = {
        "x": {"m": frame.M, "j": frame.J},
        "xerr": {"m": frame.e_M, "j": 0.2},
        "rho": {("m", "j"): 0.5},
        "group": frame.site,
        "weight": frame["count"],
    }
    return plumb.optimise(y=frame.y, yerr=0.1, each="B", **{**arguments, **changes})


def test_arrays_a_table_and_the_command_agree(frame, tmp_path):
    best = from_arrays(frame)
    assert abs(best.parameters["A[m]"].value - 2) < 0.2
    named = {"x": {"m": "M", "j": "J"}, "rho": {"j,m": 0.5}, "each": ["B"]}
    by_name = plumb.optimise(frame, **named, group="site", weight="count")
    assert estimates(by_name) == estimates(best)
    assert by_name.used.variables.j.errors == '"e_J"'
    mixed = plumb.optimise(frame, **named, group=list(frame.site), weight=frame["count"])
    assert estimates(mixed) == estimates(best)

    frame.to_csv(tmp_path / "t.csv", index=False)
    flags = ["--x=m=M", "--x=j=J", "--rho=m,j=0.5", "--group=site", "--each=B", "--weight=count"]
    command("optimise", str(tmp_path / "t.csv"), *flags, "--out", str(tmp_path / "run"))
    opened = plumb.open_result(tmp_path / "run")
    assert estimates(opened) == pytest.approx(estimates(best))
    assert "groups: site" in repr(opened)


def test_a_function_takes_the_variables_by_name(frame):
    best = from_arrays(frame, model=lambda m, j, a, b, B: a * m + b * j + B)
    assert best.log_likelihood == pytest.approx(from_arrays(frame).log_likelihood)


@pytest.mark.parametrize("kind", [list, np.array, lambda ids: np.array(ids, dtype=object)])
def test_long_identifiers_stay_apart(frame, kind):
    ids = [2**60 + row % 3 for row in range(ROWS)]
    assert from_arrays(frame, group=kind(ids))["groups"] == [str(one) for one in ids[:3]]


def test_a_missing_value_or_label_drops_its_row(frame):
    holed = frame.copy()
    holed.loc[3, "J"] = np.nan
    holed.loc[7, "site"] = None
    with pytest.warns(plumb.PlumbWarning, match=r"rows 3, 7"):
        best = from_arrays(holed)
    assert estimates(best) == estimates(from_arrays(frame.drop([3, 7])))


@pytest.mark.parametrize("is_table", [False, True])
def test_a_limit_excuses_only_its_own_masked_error(frame, is_table):
    rows = np.arange(ROWS)
    with pytest.warns(plumb.PlumbWarning, match=r"dropped 1 row .*\(row 1\)"):
        best = plumb.optimise(
            data=frame if is_table else None,
            x={"m": frame.M, "j": frame.J},
            y=frame.y,
            xerr={
                "m": np.ma.array(frame.e_M, mask=rows == 0),
                "j": np.ma.array(np.zeros(ROWS), mask=rows == 1),
            },
            x_upper_limit={"m": rows < 2},
        )
    assert best.n == ROWS - 1


def test_labels_and_weights_are_saved(frame, tmp_path):
    best = plumb.optimise(frame.M, frame.y, group=frame.site, weight=frame["count"])
    best.save(tmp_path)
    points = pandas.read_csv(tmp_path / "points.csv")
    assert list(points.group) == list(frame.site)
    assert list(points.weight) == list(frame["count"])


def test_bad_values_are_named(frame):
    with pytest.raises(plumb.InputError, match=r"weight\[2\]: a weight cannot be negative"):
        from_arrays(frame, weight=np.where(np.arange(ROWS) == 2, -1, 1))
    with pytest.raises(plumb.InputError, match='no variable "q"'):
        from_arrays(frame, xerr={"q": 0.1})
    with pytest.raises(plumb.InputError, match="causality cannot go with"):
        plumb.causality({"m": frame.M, "j": frame.J}, frame.y)
