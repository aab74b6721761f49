"""Puts the TypeScript engine and its npm packages in the wheel, so that it needs no network."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = ["cli", "src", "shaders", "mod.ts", "io.ts"]
ENTRY_POINTS = ["cli/main.ts", "cli/serve/main.ts"]
# Deno's own records and links, source maps, and binaries for a C library that Deno is not built on.
UNUSED = [".bin", ".deno", "**/*.map", "**/*-musl"]


class EngineHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install runs the clone's own files.
        if version == "editable":
            return
        self.staging = tempfile.TemporaryDirectory()
        engine = Path(self.staging.name)
        copy_sources(Path(self.root), engine)
        install_packages(Path(self.root), engine)
        build_data["force_include"][str(engine)] = "plumb/engine"
        # The figures are drawn by a native library, which ties the wheel to a platform.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())


def copy_sources(root: Path, engine: Path) -> None:
    for name in SOURCES:
        copy = shutil.copytree if (root / name).is_dir() else shutil.copy
        copy(root / name, engine / name)


def install_packages(root: Path, engine: Path) -> None:
    """Installs the locked versions as plain folders, since a wheel cannot hold links."""
    config = {
        "version": read_json(root / "deno.json")["version"],
        "nodeModulesDir": "manual",
        "nodeModulesLinker": "hoisted",
    }
    (engine / "deno.json").write_text(json.dumps(config))
    (engine / "deno.lock").write_text(json.dumps(lock_for(engine, read_json(root / "deno.lock"))))
    subprocess.run(
        [deno_binary(), "install", "--quiet", "--entrypoint", *ENTRY_POINTS],
        cwd=engine,
        env={**os.environ, "DENO_NO_UPDATE_CHECK": "1"},
        check=True,
    )
    # Nothing may be written beside an installed package.
    (engine / "deno.json").write_text(json.dumps({**config, "lock": False}))
    (engine / "deno.lock").unlink()
    for pattern in UNUSED:
        for path in list((engine / "node_modules").glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def deno_binary() -> str:
    """The package's own `find_deno_bin` does not look in pip's isolated build environment."""
    files = metadata.files("deno") or []
    return next(str(file.locate()) for file in files if file.name in ("deno", "deno.exe"))


def lock_for(engine: Path, lock: dict[str, Any]) -> dict[str, Any]:
    """The lock file less what only the tests import, as Deno installs all that it lists."""
    source = "".join(path.read_text("utf-8") for path in engine.rglob("*.ts"))
    specifiers = {name: pinned for name, pinned in lock["specifiers"].items() if name in source}
    wanted = [f"{name[4:].rpartition('@')[0]}@{pinned}" for name, pinned in specifiers.items()]
    packages: dict[str, Any] = {}
    while wanted:
        # A dependency is named without its version where only one is locked.
        name = wanted.pop()
        key = next(key for key in lock["npm"] if key == name or key.startswith(f"{name}@"))
        if key not in packages:
            packages[key] = entry = lock["npm"][key]
            wanted += entry.get("dependencies", []) + entry.get("optionalDependencies", [])
    return {"version": lock["version"], "specifiers": specifiers, "npm": packages}


def read_json(path: Path) -> Any:
    return json.loads(path.read_text("utf-8"))
