import json
import pickle

import arviz
import numpy as np
import pandas as pd
import pytest
from support import command

import plumb
from plumb._display import _to_error


def test_draws_are_arrays_of_chain_by_draw(result):
    slope = result.draws["A"]
    assert (slope.dtype, slope.ndim, len(slope)) == (np.float64, 2, result.chains)
    assert slope.mean() == pytest.approx(result.parameters["A"]["mean"])


def test_fields_have_the_names_of_the_json_and_of_python(result):
    assert result.parameters.A.ess_bulk == json.loads(json.dumps(result.parameters))["A"]["essBulk"]
    assert "divergences" in dir(result)
    with pytest.raises(AttributeError, match=r'no field "slope"; the fields are .*parameters'):
        _ = result.slope


def test_predictions_and_derived_values_follow_the_draws(result):
    slope, intercept = result.draws.A, result.draws.B
    bands = result.predict([0, 10])
    assert bands.curve.mean == pytest.approx([intercept.mean(), (10 * slope + intercept).mean()])
    assert (bands.with_scatter.sd > bands.curve.sd).all()
    assert result.predict(10).curve.mean == bands.curve.mean[1:]
    assert result.derive("-B/A").mean == pytest.approx((-intercept / slope).mean())


def test_the_true_x_are_known_better_than_the_observed(result, data):
    assert (result.true_x().sd < data.xerr).all()


def test_pandas_and_arviz_get_every_draw(result):
    assert np.array_equal(result.to_pandas().loc[2]["sig"], result.draws.sig[2])
    assert result.summary().loc["A", "rhat"] == result.parameters.A.rhat
    converted = result.to_arviz()
    assert np.array_equal(converted.posterior["A"], result.draws.A)
    assert float(arviz.ess(converted)["A"]) == pytest.approx(result.parameters.A.ess_bulk)


def test_a_result_is_saved_where_python_is_and_opens_again(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pickle.loads(pickle.dumps(result)).save("run", format=["pdf"], figure=["data"])
    assert (tmp_path / "run/figures/data.pdf").read_bytes().startswith(b"%PDF")
    assert "report.html" in command("report", "run")
    opened = plumb.open_result("run")
    assert opened.parameters == result.parameters
    assert np.array_equal(opened.draws.A, result.draws.A)
    with pytest.raises(plumb.InputError, match="already"):
        result.save("run")


def test_a_result_keeps_the_data_as_they_were_fitted(data, tmp_path):
    y = data.y.copy()
    optimum = plumb.optimise(data.x, y, 1, 2)
    y[:] = 0
    optimum.save(tmp_path)
    assert list(pd.read_csv(tmp_path / "points.csv")["y"]) == pytest.approx(data.y)


def test_a_tables_warnings_are_saved_once(data, tmp_path):
    with pytest.warns(plumb.PlumbWarning, match="rows-dropped"):
        optimum = plumb.optimise(pd.DataFrame(data).assign(y=lambda t: t.y.mask(t.index == 0)))
    optimum.save(tmp_path)
    opened = plumb.open_result(tmp_path)
    assert (opened.warnings, opened.used) == (optimum.warnings, optimum.used)


def test_a_notebook_shows_the_table_and_the_figure(result):
    page = result._repr_html_()
    assert f"<td>A</td><td>{result.parameters.A.mean:.3f}</td>" in page
    assert 'src="data:image/png;base64,iVBOR' in page
    assert result.figure("residuals").title == "Residuals"
    with pytest.raises(plumb.InputError, match="corner"):
        result.figure("triangle")


def test_a_name_stays_text_in_a_notebook(data):
    table = {"<script>": data.x, "y": data.y}
    page = plumb.optimise(table, x="`<script>`", xerr=1, yerr=2)._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4.9876, 0.021, "4.988"),
        (12345, 230, "12350"),
        (-0.001, 2, "0.0"),
        (3e-9, 1e-10, "3.00e-09"),
    ],
)
def test_a_value_is_rounded_by_its_error(value, error, text):
    assert _to_error(value + abs(value) * 1e-9, error) == text
