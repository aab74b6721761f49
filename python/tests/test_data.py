import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn, QTable, Table
from astropy.utils.masked import Masked
from support import command_json, estimates

import plumb

GAPS = np.isin(np.arange(300), [3, 17])


@pytest.fixture(scope="module")
def whole(data):
    return estimates(plumb.optimise(**data))


@pytest.fixture(scope="module")
def without_gaps(data):
    return estimates(plumb.optimise(**{name: one[~GAPS] for name, one in data.items()}))


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.Series,
        lambda one: one.astype(">f8"),
        lambda one: one.astype(object),
        lambda one: np.repeat(one, 2)[::2],
        lambda one: one * u.kpc,
        np.ma.array,
    ],
)
def test_any_kind_of_array_gives_the_same_fit(data, whole, convert):
    assert estimates(plumb.optimise(*map(convert, data.values()))) == whole


@pytest.mark.parametrize(
    "convert", [dict, pd.DataFrame, Table, QTable, lambda data: Table(data).as_array()]
)
def test_any_kind_of_table_gives_the_same_fit(data, whole, convert):
    assert estimates(plumb.optimise(convert(data))) == whole


def test_a_scalar_is_a_constant_error(data):
    filled = estimates(plumb.optimise(data.x, data.y, np.full(300, 0.5), np.full(300, 2)))
    assert estimates(plumb.optimise(data.x, data.y, np.float32(0.5), 2)) == filled
    table = pd.DataFrame({"a": data.x, "b c": data.y})
    assert estimates(plumb.optimise("a", "b c", 0.5, np.full(300, 2), data=table)) == filled


def test_an_error_is_converted_to_the_unit_of_its_variable(data, whole):
    x = data.x * u.kpc
    found = plumb.optimise(x, data.y, data.xerr * 1000 * u.pc, data.yerr)
    assert estimates(found) == pytest.approx(whole, rel=1e-5)
    with pytest.raises(plumb.InputError, match='xerr is in "s", but its variable is in "kpc"'):
        plumb.optimise(x, data.y, 1 * u.s)


@pytest.mark.parametrize(
    "mask",
    [
        lambda y: np.ma.array(y, mask=GAPS),
        lambda y: MaskedColumn(y, mask=GAPS),
        lambda y: Masked(y * u.m, mask=GAPS),
        lambda y: pd.Series(y).mask(GAPS),
        lambda y: pd.Series(y, dtype="Float64").mask(GAPS),
    ],
)
@pytest.mark.parametrize("in_table", [False, True])
def test_masked_rows_are_dropped_with_a_warning(data, without_gaps, mask, in_table):
    given = {**data, "y": mask(data.y)}
    with pytest.warns(plumb.PlumbWarning, match=r"rows-dropped.*2 rows.*\(rows 3, 17\)"):
        found = plumb.optimise(given) if in_table else plumb.optimise(**given)
    assert estimates(found) == without_gaps


def test_an_error_after_masking_names_the_row_as_it_was_given(data):
    yerr = np.ma.array(np.where(np.arange(300) == 20, -1, data.yerr), mask=GAPS)
    with pytest.raises(plumb.InputError, match=r"yerr\[20\]"):
        plumb.optimise(data.x, data.y, data.xerr, yerr)


@pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")
def test_a_limit_with_a_masked_error_is_kept(data):
    given = {**data, "yerr": np.ma.array(data.yerr, mask=GAPS), "upper_limit": GAPS}
    assert plumb.optimise(**given, method="mnr").n == 300


@pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")
def test_a_covariance_loses_the_masked_rows_and_is_saved(data, tmp_path):
    x, y, xerr, yerr = (one[:20] for one in data.values())
    y = np.ma.array(y, mask=GAPS[:20])
    dense = plumb.optimise(x, y, covariance=np.diag(np.concatenate([xerr, yerr]) ** 2))
    assert dense.log_likelihood == pytest.approx(plumb.optimise(x, y, xerr, yerr).log_likelihood)
    dense.save(tmp_path)
    assert plumb.open_result(tmp_path).n == 18


def test_columns_are_chosen_and_errors_carried_as_by_the_command(data, tmp_path):
    table = pd.DataFrame(
        {
            "mass": data.x + 100,
            "e_mass": data.xerr,
            "mag": data.y,
            "mag_err": data.yerr,
            "kind": np.where(GAPS, "star", "galaxy"),
            "seen": pd.date_range("2020-01-01", periods=300),
        }
    )
    table.to_csv(tmp_path / "table.csv", index=False)
    chosen = {"x": "mass/2", "y": "mag", "where": "kind == 'galaxy'"}
    flags = [f"--{name}={text}" for name, text in chosen.items()]
    printed = command_json("optimise", "table.csv", *flags, cwd=tmp_path)
    found = plumb.optimise(table, **chosen)
    assert (found.n, found.parameters, found.used) == (298, printed["parameters"], printed["used"])
    assert "e_mass" in repr(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: plumb.fit(d.x), 'named "y"'),
        (lambda d: plumb.fit(d.x, d.y[1:]), "y has 299 values, but x has 300"),
        (lambda d: plumb.fit(d.x[1:], np.ma.array(d.y, mask=GAPS)), "x has 299 values"),
        (lambda d: plumb.fit(d.x, np.where(GAPS, np.nan, d.y)), r"y\[3\].*NaN"),
        (lambda d: plumb.fit(d.x, np.ma.array(d.y, mask=True)), "no rows are left"),
        (lambda d: plumb.fit(d.x, d.y, yerr=[d.yerr, d.yerr]), "yerr_lower and yerr_upper"),
        (lambda d: plumb.fit(d.x, [[1, 2], [3]]), "y must hold numbers"),
        (lambda d: plumb.fit(d.x, d.y.astype(str)), "y must hold numbers .found text"),
        (lambda d: plumb.fit(d.x, d.y + 1j), "y must hold real numbers"),
        (lambda d: plumb.fit(d.x, d.y, x=d.x), "x is given twice"),
        (lambda d: plumb.fit("mass", "mag"), 'x="mass" refers to columns'),
        (lambda d: plumb.fit(d.x, d.y, where=GAPS), "where refers to columns"),
        (lambda d: plumb.fit(data="table.csv"), "data must be a pandas or Astropy table"),
        (lambda d: plumb.fit(pd.DataFrame(d), y="mag"), 'no column "mag"'),
        (lambda d: plumb.fit(pd.DataFrame(d), yerr=[1, 2]), "the table has 300 rows"),
        (lambda d: plumb.fit(pd.DataFrame(d)[:0]), "the table is empty"),
        (lambda d: plumb.fit({"x": d.x, "y": d.y[1:]}), 'column "y" has 299 values'),
        (lambda d: plumb.fit(d, covariance=np.eye(600)), "covariance goes with arrays"),
    ],
)
def test_bad_data_are_named(data, call, message):
    with pytest.raises(plumb.InputError, match=message):
        call(data)
