#!/bin/sh
# Runs outputs.py in a Python environment of its own, which is kept for the next time.
set -eu
venv="${PLUMB_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/plumb/outputs-venv}"
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet arviz==0.23.4 getdist==1.7.7 pandas==3.1.2 h5netcdf h5py netCDF4
MPLBACKEND=Agg exec "$venv/bin/python" "$(dirname "$0")/outputs.py"
