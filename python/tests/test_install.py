"""Installs the package with no Deno and no Node on PATH. The git URL gives the last commit."""

import json
import os
import shutil
import sys

import pytest
from support import ROOT, run

SCRIPT = """
import json, plumb
result = plumb.fit(**plumb.mock(points=300), seed=7)
result.save("run", format=["png"], figure=["data"])
study = plumb.simulate(points=50, mocks=4, ess=200, workers=2)
print(json.dumps([plumb.__file__, result.parameters, study.fits]))
"""


@pytest.mark.parametrize("way", ["git", "wheel"])
def test_a_new_environment_fits_outside_the_clone(way, tmp_path):
    tools, venv, work = tmp_path / "tools", tmp_path / "a venv", tmp_path / "work"
    tools.mkdir()
    work.mkdir()
    (tools / "git").symlink_to(shutil.which("git"))
    env = {**os.environ, "PATH": str(tools), "PYTHONPATH": ""}
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    python, plumb = venv / "bin/python", venv / "bin/plumb"
    pip = [sys.executable, "-m", "pip", "--python", python]
    if way == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT, env=env)
    source = next(tmp_path.glob("*.whl")) if way == "wheel" else f"git+{ROOT.as_uri()}"
    run(*pip, "install", "--no-compile", source, env=env)

    # Deno's cache is empty and the package forbids it to fetch, so the wheel must hold everything.
    there = {"cwd": work, "env": {**env, "DENO_DIR": str(tmp_path / "cache")}}
    location, parameters, fits = json.loads(run(python, "-c", SCRIPT, **there))
    table = run(plumb, "mock", "--points", "300", **there)
    printed = json.loads(run(plumb, "fit", "-", "--seed", "7", "--json", input=table, **there))
    assert location.startswith(str(venv))
    assert (parameters, fits) == (printed["parameters"], 4)
    for name in ["report.html", "draws.nc", "figures/data.png"]:
        assert (work / "run" / name).stat().st_size > 0

    engine = next(venv.glob("lib/*/site-packages/plumb/engine"))
    users = [path for path in engine.glob("src/**/*.ts") if '"npm:' in path.read_text("utf-8")]
    assert users
    imports = "".join(f'import "{path.as_uri()}";' for path in users)
    (engine / "imports.ts").write_text(f'{imports}console.log("loaded");')
    deno = [venv / "bin/deno", "run", "-A", "--cached-only"]
    assert run(*deno, engine / "imports.ts", **there) == "loaded\n"
