"""Runs the Python of the manual. The calls of roxy and linmix beside it are not run."""

import re

import numpy as np
import pytest
from support import ROOT

import plumb

pytestmark = pytest.mark.filterwarnings("ignore::plumb.PlumbWarning")

MIGRATING = (ROOT / "docs/migrating.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", MIGRATING, re.M | re.S))
# The first code in the second column of each row.
CELLS = [
    (section, code)
    for section, text in SECTIONS.items()
    for code in re.findall(r"^\|[^|\n]+\| `([^`]+)`", text, re.M)
]
SLOPE = 5
SHORT = {"warmup": 150, "draws": 50}


def run_blocks(text, names):
    for block in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(block, names)
    return names


def assert_finds_the_slope(result):
    slope = result.parameters["A"]
    assert slope.get("mean", slope.get("value")) == pytest.approx(SLOPE, abs=5 * slope["sd"])


@pytest.fixture(scope="module")
def namespaces():
    data = plumb.mock(points=40, slope=SLOPE)
    detected = data.y > data.y.min()
    given = {
        **data,
        "plumb": plumb,
        "Sigma": np.diag(np.concatenate([data.xerr, data.yerr]) ** 2),
        "detected": detected,
        "delta": detected.astype(int),
        "xycov": 0.1 * data.xerr * data.yerr,
    }
    return {section: run_blocks(text, dict(given)) for section, text in SECTIONS.items()}


@pytest.mark.parametrize("section", ["roxy", "linmix"])
def test_each_worked_migration_finds_the_slope(namespaces, section):
    assert_finds_the_slope(namespaces[section]["result"])
    assert section in dict(CELLS)


@pytest.mark.parametrize(("section", "code"), CELLS)
def test_each_row_of_the_migration_tables_runs(namespaces, section, code):
    names = namespaces[section]
    if not code.startswith(("plumb.", "result.")):
        options = eval(f"dict({code})", names)
        length = {} if "ess" in options else SHORT
        data = [names[name] for name in ("x", "y", "xerr", "yerr")]
        assert_finds_the_slope(plumb.fit(*data, **{**length, **options}))
        return
    match found := eval(code, names):
        case plumb.Fit() | plumb.Optimum():
            assert_finds_the_slope(found)
        case plumb.Causality():
            assert_finds_the_slope(found.forward.fit)
        case plumb.Figure():
            assert found.png.startswith(b"\x89PNG")
        case plumb.Record():
            assert np.isfinite(found.log_likelihood)
        case _:
            assert np.isfinite(found).all()


def test_the_examples_of_the_python_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_blocks((ROOT / "docs/python.md").read_text("utf-8"), {})
    assert_finds_the_slope(names["result"])
    assert names["best"].parameters.b.value == pytest.approx(SLOPE, abs=0.5)
    assert (tmp_path / "run/figures/data.pdf").exists()
