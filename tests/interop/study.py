"""Reads a saved study with pandas, and checks its summary against the rows.

Usage: python study.py DIR
"""
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

folder = Path(sys.argv[1])
fits = pd.read_csv(folder / "fits.csv")
summary = json.loads((folder / "summary.json").read_text())
assert len(fits) == summary["fits"] and fits.gradients.sum() == summary["gradients"]

checked = 0
for number, rows in fits.groupby("cell"):
    cell = summary["cells"][number]
    for status in ["converged", "unresolved", "budget", "failed"]:
        assert (rows.status == status).sum() == cell[status]
    for key, column in [("pulls", "pull"), ("estimates", "estimate")]:
        for name, spread in cell[key].items():
            values = rows[rows.status == "converged"][f"{name}_{column}"]
            found = [values.mean(), values.std(), *values.quantile([0.16, 0.5, 0.84])]
            saved = [spread[part] for part in ["mean", "sd", "q16", "median", "q84"]]
            np.testing.assert_allclose(found, np.array(saved, float), rtol=1e-9, atol=1e-12)
            checked += 1
assert checked > 0
print(f"pandas {pd.__version__} reproduces {checked} spreads from {len(fits)} rows")
