"""Write tests/stats/normal_reference.json from 60-digit arithmetic. Needs mpmath."""
import json
from pathlib import Path

import mpmath as mp

mp.mp.dps = 60


def log_cdf(z):
    return mp.log(mp.ncdf(z)) if z < 0 else mp.log1p(-mp.ncdf(-z))


def quantile(p):
    return mp.findroot(lambda z: log_cdf(z) - mp.log(p), (-40, 9), solver="bisect", maxsteps=300)


def truncated_moments(z):
    """Mean and standard deviation of Normal(z, 1) truncated at 0."""
    hazard = mp.npdf(z) / mp.ncdf(z)
    return [float(z + hazard), float(mp.sqrt(1 - hazard * (z + hazard)))]


def table(function, points):
    return [[x, float(function(mp.mpf(x)))] for x in points]


tails = [-37.3, -20.1, -8.7, -3.3, -1, -1e-9, 0, 0.3, 2.1, 5.9, 12.7, 30.3]
reference = {
    "erfcx": table(
        lambda x: mp.exp(x * x) * mp.erfc(x),
        [0, 1e-12, 0.01, 0.25, 0.6, 1, 1.9, 3.1, 4.7, 6.28, 6.29, 11, 300, 9e7, 2e8],
    ),
    "normalCdf": table(mp.ncdf, tails),
    "logNormalCdf": table(log_cdf, [-1e9, -500.5] + tails),
    "normalQuantile": table(
        quantile, [1e-300, 1e-40, 1e-12, 1e-10, 1e-4, 0.07, 0.08, 0.3, 0.499, 0.84, 0.99, 1 - 1e-9]
    ),
    "truncated": [
        [z, *truncated_moments(mp.mpf(z))]
        for z in [-1e4, -300, -30, -8, -4.1, -3.9, -2.5, -1, 0, 0.7, 2, 5, 8, 12, 1e6]
    ],
}
rows = ",\n".join(f'  "{name}": {json.dumps(values)}' for name, values in reference.items())
(Path(__file__).parents[1] / "stats/normal_reference.json").write_text(f"{{\n{rows}\n}}\n")
