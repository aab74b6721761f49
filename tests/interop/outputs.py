"""Reads what `plumb fit --out` writes with the real pandas, ArviZ and GetDist.

    deno task check:outputs

Each must find the draws that are in the saved result, and Plumb's own summary of them.
"""

import hashlib
import json
import shlex
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

warnings.simplefilter("ignore", FutureWarning)

import arviz as az
import getdist
import netCDF4
import numpy as np
import pandas as pd
from getdist import plots
from numpy.testing import assert_allclose, assert_array_equal

MAIN = Path(__file__).resolve().parents[2] / "cli" / "main.ts"
getdist.chains.print_load_details = False

# The flags of each fit, and the names that must change in CSV, NetCDF and GetDist.
FITS = {
    "a line": ("--prior A=0:", {}),
    "two methods": ("--method mnr,unif", {}),
    "a mixture": (
        "--method gmm --gaussians 2",
        {f"{s}[{k}]": (f"{s}[{k}]", f"{s}[{k}]", f"{s}_{k}") for s in ("mu", "w", "weight") for k in (1, 2)},
    ),
    "an ensemble": ("--sampler chees", {}),
    "awkward names": (
        "--model '`=a/b, c`*x + chain + weight*sin(x) + β*cos(x)' --method unif --derive '`=a/b, c`^2'",
        {
            "=a/b, c": ("'=a/b, c", "_a_b, c", "_a_b__c"),
            "chain": ("chain", "chain_", "chain"),
            "weight": ("weight", "weight", "weight_"),
        },
    ),
}


def plumb(*args, cwd):
    done = subprocess.run(["deno", "run", "-A", MAIN, *args], cwd=cwd, capture_output=True, text=True)
    assert done.returncode in (0, 3), done.stderr
    return done.stdout


def load(folder):
    """The saved result, read as docs/output.md describes it."""
    saved = json.loads((folder / "result.json").read_text())
    storage = saved["storage"]
    content = (folder / f"arrays-{storage['checksum'][:12]}.bin").read_bytes()
    assert hashlib.sha256(content).hexdigest() == storage["checksum"]
    offset = 0
    for entry in storage["arrays"]:
        kind = np.dtype(f"<{entry['type'][0]}{int(entry['type'][1:]) // 8}")
        array = np.frombuffer(content, kind, np.sum(entry["length"]), offset)
        offset += array.nbytes
        holder = saved
        for key in entry["path"][:-1]:
            holder = holder[key]
        listed = isinstance(entry["length"], list)
        holder[entry["path"][-1]] = array.reshape(len(entry["length"]), -1) if listed else array
    return saved


def check_pandas(path, result, names):
    frame = pd.read_csv(path)
    assert list(frame) == [".chain", ".iteration", ".draw", *names.values()], list(frame)
    assert_array_equal(frame[".draw"], np.arange(len(frame)) + 1)
    for name, column in names.items():
        table = frame.pivot(index=".chain", columns=".iteration", values=column)
        assert_array_equal(table, result["draws"][name])


def check_arviz(path, result, names, columns):
    for engine in ("h5netcdf", "netcdf4"):
        data = az.from_netcdf(path, engine=engine)
        summary = az.summary(data, round_to="none")
        assert sorted(summary.index) == sorted(names.values()), summary.index
        assert_array_equal(data.observed_data["y"], columns["y"])
        assert_array_equal(data.constant_data["xerr"], columns["xerr"])
        assert data.posterior.attrs["method"] == result["method"]
        for name, label in names.items():
            stem, _, index = label.rstrip("]").partition("[")
            variable = data.posterior[stem].sel({f"{stem}_dim_0": int(index)} if index else {})
            assert variable.dims == ("chain", "draw")
            assert_array_equal(variable, result["draws"][name])
            # For chains of odd length, az.summary folds about another median than az.rhat does.
            # Centring keeps the exact tie of the two middle draws, which rounding would break.
            summary.loc[label, "r_hat"] = az.rhat(variable.values - np.median(variable))
            pairs = {"mean": "mean", "sd": "sd", "essTail": "ess_tail"}
            # For an ensemble Plumb reports the nested R-hat, and a more cautious ESS.
            if result["sampler"] == "nuts":
                pairs |= {"rhat": "r_hat", "essBulk": "ess_bulk", "mcse": "mcse_mean"}
            for ours, theirs in pairs.items():
                assert_allclose(summary.loc[label, theirs], result["parameters"][name][ours], 1e-6, err_msg=ours)
    with netCDF4.Dataset(path) as file:
        assert file.data_model == "NETCDF4"


def check_getdist(root, result, names, priors):
    samples = getdist.loadMCSamples(str(root), no_cache=True)
    assert samples.getParamNames().list() == list(names.values())
    assert samples.ranges.getLower("sig") == 0
    for name, (low, high) in priors.items():
        assert (samples.ranges.getLower(name), samples.ranges.getUpper(name)) == (low, high)
    for name, label in names.items():
        assert_array_equal(np.sort(samples[label]), np.sort(result["draws"][name], axis=None))
        assert_allclose(samples.mean(label), result["parameters"][name]["mean"], 1e-9)
    samples.getMargeStats()
    plotter = plots.get_subplot_plotter()
    plotter.triangle_plot(samples, list(names.values())[:4])
    plotter.export(f"{root}.png")


def check_latex(folder):
    document = r"\documentclass{article}\begin{document}\input{summary}\end{document}"
    done = subprocess.run(["pdflatex", "-halt-on-error", document], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


with tempfile.TemporaryDirectory() as scratch:
    table = Path(scratch) / "table.csv"
    table.write_text(plumb("mock", "--points", "200", cwd=scratch))
    for title, (flags, renamed) in FITS.items():
        plumb("fit", table.name, "--ess", "1000", *shlex.split(flags), "--out", title, cwd=scratch)
        folder = Path(scratch) / title
        saved = load(folder)
        assert saved["inputs"][0]["checksum"] == hashlib.sha256(table.read_bytes()).hexdigest()
        given, kept = (pd.read_csv(path) for path in (table, folder / "points.csv"))
        assert kept[list(given)].equals(given)
        for result in saved["results"]:
            suffix = f"-{result['method']}" if len(saved["results"]) > 1 else ""
            csv, nc, chain = ({p: renamed.get(p, [p] * 3)[k] for p in result["draws"]} for k in range(3))
            check_pandas(folder / f"draws{suffix}.csv", result, csv)
            check_arviz(folder / f"draws{suffix}.nc", result, nc, saved["data"]["columns"])
            check_getdist(folder / "getdist" / f"chain{suffix}", result, chain, saved["settings"].get("prior", {}))
        if shutil.which("pdflatex"):
            check_latex(folder)
        print(f"ok  {title}")
print("LaTeX tables:", "compiled" if shutil.which("pdflatex") else "not compiled, as pdflatex is absent")
print(f"pandas {pd.__version__}, ArviZ {az.__version__}, GetDist {getdist.__version__}")
