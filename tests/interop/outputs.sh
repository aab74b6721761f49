#!/bin/sh
# Runs outputs.py under ArviZ 0.23 and 1.x, in a Python environment of its own, which is kept.
set -eu
venv="${PLUMB_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/plumb/outputs-venv}"
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet arviz==0.23.4 getdist==1.7.7 pandas==3.1.2 h5netcdf h5py netCDF4
# ArviZ 1.x asks for Python 3.12, but what is used here runs on 3.11. It goes in a folder of its own.
"$venv/bin/pip" install --quiet xarray-einstats lazy_loader
[ -d "$venv/arviz-1" ] || "$venv/bin/pip" install --quiet --no-deps --ignore-requires-python \
  --target "$venv/arviz-1" arviz==1.3.0 arviz-base==1.3.1 arviz-stats==1.3.3 arviz-plots==1.3.2
export MPLBACKEND=Agg
"$venv/bin/python" "$(dirname "$0")/outputs.py"
PYTHONPATH="$venv/arviz-1" "$venv/bin/python" "$(dirname "$0")/outputs.py"
