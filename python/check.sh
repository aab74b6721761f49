#!/usr/bin/env bash
# Lints, type-checks and tests the Python package, in the clone's .venv. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -x .venv/bin/pip ] || python3 -m venv .venv
.venv/bin/pip install --quiet --no-compile --requirement python/requirements.txt --editable .
.venv/bin/ruff format --check
.venv/bin/ruff check
.venv/bin/mypy
.venv/bin/pytest "$@"
