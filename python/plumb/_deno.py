"""How to run the TypeScript engine."""

import os
from pathlib import Path

from deno import find_deno_bin

_PACKAGE = Path(__file__).resolve().parent
_PACKED = (_PACKAGE / "engine").is_dir()

ROOT = _PACKAGE / "engine" if _PACKED else _PACKAGE.parents[1]
"""The engine's files: those of the wheel or, in an editable install, of the clone."""


def command(script: str) -> list[str]:
    offline = ["--cached-only"] if _PACKED else []
    config = ["--config", str(ROOT / "deno.json")]
    return [find_deno_bin(), "run", "-A", "--quiet", *offline, *config, str(ROOT / script)]


def environment() -> dict[str, str]:
    return {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
