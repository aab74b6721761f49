"""Reads what `plumb fit --out` writes with the real pandas, ArviZ and GetDist.

    deno task check:outputs

Each must find the draws that are in the saved result, and Plumb's own summary of them. ArviZ must
also find Plumb's leave-one-out prediction. It runs under ArviZ 0.23 and 1.x.
"""

import hashlib
import json
import re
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

# A plane through labelled groups, whose names have brackets, commas and spaces.
GROUPED = "--x m=x --x j=u --xerr m=xerr --xerr j=0.1 --group name --pool B --each A[j]"
IS_NEW = not az.__version__.startswith("0.")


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
            # ArviZ 1.x has other tails by default.
            summary.loc[label, "ess_tail"] = float(az.ess(variable.values, method="tail", prob=(0.05, 0.95)))
            pairs = {"mean": "mean", "sd": "sd", "essTail": "ess_tail"}
            # For an ensemble Plumb reports the nested R-hat, and a more cautious ESS.
            if result["sampler"] == "nuts":
                pairs |= {"rhat": "r_hat", "essBulk": "ess_bulk", "mcse": "mcse_mean"}
            for ours, theirs in pairs.items():
                assert_allclose(summary.loc[label, theirs], result["parameters"][name][ours], 1e-6, err_msg=ours)
    with netCDF4.Dataset(path) as file:
        assert file.data_model == "NETCDF4"


def check_loo(path, result):
    """On the file's own draws and pointwise values. Plumb takes the draws' relative efficiency as 1."""
    data = az.from_netcdf(path)
    ours = result["loo"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        theirs = az.loo(data, pointwise=True, reff=1.0)
    keys = ("elpd", "p", "elpd_i") if IS_NEW else ("elpd_loo", "p_loo", "loo_i")
    elpd, p, pointwise = (getattr(theirs, key) for key in keys)
    # ArviZ 1.x rounds the length of the tail down, and so may smooth one ratio fewer.
    assert_allclose(pointwise, ours["pointwise"], atol=1e-2 if IS_NEW else 1e-9)
    # Its variance has the divisor N − 1, where that of ArviZ 0.23 and of Plumb has N.
    se = theirs.se * np.sqrt(1 - IS_NEW / result["n"])
    assert_allclose([elpd, p, se], [ours["elpd"], ours["pLoo"], ours["se"]], atol=1e-2 if IS_NEW else 1e-8)
    if not IS_NEW:
        assert_allclose(theirs.pareto_k, ours["paretoK"], atol=1e-6)
    stats = data.sample_stats
    assert stats["diverging"].dtype == bool
    assert stats["diverging"].sum() == result["divergences"]
    assert_array_equal(stats["n_steps"], result["sampleStats"]["steps"])
    return abs(elpd - ours["elpd"])


def check_log_posterior(folder, suffix, result, columns):
    """GetDist and ArviZ have the same one, which for a line under unif is written out here."""
    lp = az.from_netcdf(folder / f"draws{suffix}.nc").sample_stats["lp"].values
    samples = getdist.loadMCSamples(str(folder / "getdist" / f"chain{suffix}"), no_cache=True)
    assert_array_equal(np.sort(-samples.loglikes), np.sort(lp, axis=None))
    if result["method"] == "unif" and result["model"] == "A*x + B":
        a, b, sig = (result["draws"][name][..., None] for name in ("A", "B", "sig"))
        variance = columns["yerr"] ** 2 + (a * columns["xerr"]) ** 2 + sig**2
        terms = (columns["y"] - a * columns["x"] - b) ** 2 / variance + np.log(2 * np.pi * variance)
        assert_allclose(lp, -terms.sum(axis=-1) / 2, 1e-10)


def check_groups(scratch, table):
    frame = pd.read_csv(table)
    frame["u"] = np.random.default_rng(1).normal(size=len(frame))
    labels = ["NGC 12", "a/b, c", "β", "7"]
    frame["name"] = np.resize(labels, len(frame))
    frame.to_csv(Path(scratch) / "groups.csv", index=False)
    plumb("fit", "groups.csv", *GROUPED.split(), "--ess", "400", "--loo", "--out", "groups", cwd=scratch)
    folder = Path(scratch) / "groups"
    saved = load(folder)
    [result] = saved["results"]
    draws = result["draws"]
    for engine in ("h5netcdf", "netcdf4"):
        posterior = az.from_netcdf(folder / "draws.nc", engine=engine).posterior
        assert_array_equal(posterior["A"].sel(A_dim_0="m"), draws["A[m]"])
        assert_array_equal(posterior["corr"].sel(corr_dim_0="m,j"), draws["corr[m,j]"])
        assert_array_equal(posterior["B"], draws["B"])
        for label in labels:
            assert_array_equal(posterior["B_group"].sel(group=label), draws[f"B[{label}]"])
            assert_array_equal(posterior["A_j"].sel(group=label), draws[f"A[j][{label}]"])
    check_pandas(folder / "draws.csv", result, {name: name for name in draws})
    shown = {name: re.sub(r"\W", "_", re.sub(r"\[(.*?)\]", r"_\1", name)) for name in draws}
    samples = getdist.loadMCSamples(str(folder / "getdist" / "chain"), no_cache=True)
    for name, label in shown.items():
        assert_array_equal(np.sort(samples[label]), np.sort(draws[name], axis=None))
    plotter = plots.get_subplot_plotter()
    plotter.triangle_plot(samples, ["A_m", "corr_m_j", "B_NGC_12"])
    plotter.export(str(folder / "corner.png"))
    check_log_posterior(folder, "", result, saved["data"]["columns"])
    if shutil.which("pdflatex"):
        check_latex(folder)
    return check_loo(folder / "draws.nc", result)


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


gaps = []
with tempfile.TemporaryDirectory() as scratch:
    table = Path(scratch) / "table.csv"
    table.write_text(plumb("mock", "--points", "200", cwd=scratch))
    for title, (flags, renamed) in FITS.items():
        plumb("fit", table.name, "--ess", "1000", "--loo", *shlex.split(flags), "--out", title, cwd=scratch)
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
            check_log_posterior(folder, suffix, result, saved["data"]["columns"])
            gaps.append(check_loo(folder / f"draws{suffix}.nc", result))
        if shutil.which("pdflatex"):
            check_latex(folder)
        print(f"ok  {title}")
    gaps.append(check_groups(scratch, table))
    print("ok  a plane through groups")
print(f"elpd differs from ArviZ's by at most {max(gaps):.1e}")
print("LaTeX tables:", "compiled" if shutil.which("pdflatex") else "not compiled, as pdflatex is absent")
print(f"pandas {pd.__version__}, ArviZ {az.__version__}, GetDist {getdist.__version__}")
