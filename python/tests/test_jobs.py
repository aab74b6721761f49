import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import command, command_json

import plumb
from plumb._request import data_request


@pytest.fixture(scope="module")
def csv():
    return command("mock", "--points", "300")


def test_a_fit_gives_the_numbers_of_the_command(result, csv):
    printed = command_json("fit", "-", "--seed", "7", input=csv)
    assert result.parameters == printed["parameters"]
    assert result.converged is True


def test_an_optimum_gives_the_numbers_of_the_command(data, csv):
    printed = command_json("optimise", "-", "--prior", "A=0:", "--fix", "B=1", input=csv)
    optimum = plumb.optimise(**data, prior={"A": np.array([0, np.inf])}, fix={"B": np.int64(1)})
    assert optimum.parameters == printed["parameters"]
    assert optimum.log_likelihood == optimum["logLikelihood"] == printed["logLikelihood"]


def test_causality_gives_the_numbers_of_the_command(data, csv):
    printed = command_json("causality", "-", "--inverse", "c*y + d", input=csv)
    found = plumb.causality(**data, inverse=lambda y, c, d: c * y + d)
    assert found.direction == printed["direction"]
    assert found.reverse.hsic.p_value == printed["reverse"]["hsic"]["pValue"]
    assert found.forward.residuals.shape == (300,)
    assert list(found.to_pandas()["direction"]) == ["y(x)", "x(y)"]
    assert "data:image/png" in found._repr_html_()


def test_loglike_at_the_optimum_is_its_height(data):
    optimum = plumb.optimise(**data)
    at = {name: one.value for name, one in optimum.parameters.items()}
    assert plumb.loglike(**data, at=at).log_likelihood == pytest.approx(optimum.log_likelihood)


def test_a_study_gives_the_numbers_of_the_command_and_is_saved_as_its_own(tmp_path):
    study = plumb.simulate(points=50, mocks=4, ess=200, xerr=np.linspace(1, 2, 2))
    flags = ["--points", "50", "--mocks", "4", "--ess", "200", "--xerr", "1,2"]
    assert study.cells == command_json("simulate", *flags)["cells"]
    assert list(study.to_pandas()["pulls.A.mean"]) == [cell.pulls.A.mean for cell in study.cells]
    assert "4/4" in repr(study)
    assert "data:image/png" in study._repr_html_()

    pickle.loads(pickle.dumps(study)).save(tmp_path)
    assert (tmp_path / "report.html").exists()
    assert command_json("merge", str(tmp_path))["cells"] == study.cells
    with pytest.raises(plumb.InputError, match="already holds a study"):
        study.save(tmp_path)


@pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")
def test_shards_that_python_ran_merge_into_the_whole(tmp_path):
    settings = {"points": 50, "mocks": 4, "optimise": True}
    folders = [str(tmp_path / str(index)) for index in range(2)]
    for index, folder in enumerate(folders):
        plumb.simulate(**settings, shard={"index": index, "count": 2}, out=folder)
    merged = command_json("merge", *folders)["cells"][0]["estimates"]
    assert merged == plumb.simulate(**settings).cells[0].estimates


def test_a_study_copies_a_table_a_tuple_or_a_dict_alike(data):
    likes = [pd.DataFrame(data), tuple(data.values()), data]
    cells = [plumb.simulate(like=like, mocks=2, optimise=True).cells[0] for like in likes]
    assert cells[0].points == 300
    assert cells[0].estimates == cells[1].estimates == cells[2].estimates


def test_models_to_compare_are_traced_and_named_as_the_library_names_them():
    models = ["a*x", lambda m, j, a: a * m + j, {"model": lambda v, b: b * v["j"], "x_set": True}]
    sent = data_request([{"m": [1], "j": [2]}, [3]], {"models": models})[0]["keywords"]
    assert sent["models"] == ["a*x", "a*m + j", {"model": "b*j", "xSet": True}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "A*x +"}, 'formula "A\\*x \\+", character 6'),
        ({"yerr": -1}, "an error bar cannot be negative"),
        ({"mixture_priors": "uniform"}, 'no argument "mixture_priors".*"mixture_prior"'),
        ({"nsamp": 5000}, 'no argument "nsamp"'),
        ({"prior": {"A": {1, 2}}}, "prior cannot be of type set"),
        ({"progress": "yes"}, "progress is True, False or a function"),
    ],
)
def test_bad_input_raises_a_value_error_that_names_the_cause(data, options, message):
    with pytest.raises(plumb.InputError, match=message) as caught:
        plumb.fit(**{**data, **options})
    assert isinstance(caught.value, ValueError)


def test_warnings_are_pythons_and_name_the_line_of_the_call(data):
    with pytest.warns(plumb.PlumbWarning) as caught:
        short = plumb.fit(**data, ess=100_000, budget=3000)
    assert not short.converged
    assert [one.message.code for one in caught] == [one.code for one in short.warnings]
    assert {one.filename for one in caught} == {__file__}
    assert "NOT CONVERGED" in repr(short)


def test_the_command_passes_on_its_exit_status():
    words = [sys.executable, "-m", "plumb", "fit", "absent.csv"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "absent.csv" in done.stderr


def test_a_comparison_ranks_as_the_command_does(data, csv):
    formulas = ["a*x", "a*x + b"]
    flags = [word for formula in formulas for word in ("--model", formula)]
    printed = command_json("compare", "-", *flags, "--ess", "400", input=csv)
    ranking = plumb.compare(**data, models=formulas, ess=400)
    assert ranking.models == printed["models"]
    assert ranking.models[0].loo.elpd > ranking.models[1].loo.elpd
    assert "difference.se" in repr(ranking)


def test_an_optimum_predicts_and_inverts_for_named_variables_and_groups():
    random = np.random.default_rng(1)
    m, j, noise = random.normal(size=(3, 30))
    group = np.resize(["a", "b", "c"], 30)
    y = 2 * m - j + (group == "b") + 0.1 * noise
    optimum = plumb.optimise({"m": m, "j": j}, y, group=group, each="B")
    bands = optimum.predict({"m": [0, 1], "j": 0, "group": "b"})
    own = optimum.parameters["B[b]"]
    assert (bands.curve.mean[0], bands.curve.sd[0]) == pytest.approx((own.value, own.sd))
    assert list(bands.group) == ["b", "b"]
    found = optimum.invert({"y": bands.curve.mean, "j": 0, "group": "b"}, yerr=0.1)
    assert found.x.mean == pytest.approx([0, 1], abs=1e-9)
