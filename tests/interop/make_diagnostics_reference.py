"""Write tests/stats/diagnostics_reference.json with ArviZ and SciPy. Needs arviz and arviz-stats.

The draws are not stored: tests/stats/diagnostics_test.ts makes the same ones from each recipe.
"""
import json
import math
from pathlib import Path

import arviz as az
import numpy as np
from arviz_stats.base import array_stats
from scipy import stats


def normals(seed):
    """The generator of tests/stats/support.ts."""
    state = seed

    def uniform():
        nonlocal state
        state = state * 48271 % 2147483647
        return state / 2147483647

    for _ in range(5):
        uniform()
    while True:
        yield math.sqrt(-2 * math.log(uniform())) * math.cos(2 * math.pi * uniform())


def draws(chains, length, memory=0, apart=0, widen=0, heavy=False, grid=2**-24):
    """Autoregressive chains, rounded to a grid so that both languages hold the same bits."""
    noise, out = normals(chains + length), np.empty((chains, length))
    for chain in range(chains):
        state = next(noise)
        for i in range(length):
            state = memory * state + math.sqrt(1 - memory * memory) * next(noise)
            value = state / abs(next(noise)) if heavy else state
            out[chain, i] = math.floor((value * (1 + widen * chain) + apart * chain) / grid) * grid
    return out


RECIPES = {
    "well mixed": dict(chains=4, length=1000),
    "antithetic": dict(chains=4, length=1000, memory=-0.4),
    "strongly antithetic": dict(chains=4, length=500, memory=-0.95),
    "sticky": dict(chains=4, length=3000, memory=0.99),
    "stuck in different modes": dict(chains=4, length=600, memory=0.3, apart=8),
    "of different widths": dict(chains=3, length=400, widen=2),
    "heavy-tailed": dict(chains=4, length=1000, memory=0.5, heavy=True),
    "of odd length": dict(chains=3, length=333, memory=0.6),
    "full of ties": dict(chains=4, length=250, memory=0.5, grid=0.5),
    "of two values": dict(chains=2, length=200, memory=0.5, grid=64),
    "many and short": dict(chains=64, length=11, memory=0.4),
    "single": dict(chains=1, length=801, memory=0.7),
}


def summary(x):
    q16, median, q84 = np.quantile(x, [0.16, 0.5, 0.84])
    # ArviZ declines the R-hat of one chain, so its own steps are applied to the two halves.
    steps = az.stats.diagnostics
    halves = steps._split_chains(x)
    alone = lambda: max(steps._rhat(steps._z_scale(h)) for h in (halves, abs(halves - np.median(halves))))
    return dict(
        mean=x.mean(), sd=x.std(ddof=1), median=median, q16=q16, q84=q84,
        rhat=az.rhat(x) if len(x) > 1 else alone(),
        essBulk=az.ess(x, method="bulk"), essTail=az.ess(x, method="tail"),
        mcse=az.mcse(x, method="mean"),
    )


def nested(recipe, superchains):
    ids = np.repeat(np.arange(superchains), recipe["chains"] // superchains)
    rhat = array_stats.rhat_nested(draws(**recipe), ids, method="identity")
    return dict(recipe=recipe, superchains=superchains, rhat=float(rhat))


def correlations(n, slope):
    noise = normals(n)
    x = np.floor([4 * next(noise) for _ in range(n)])
    y = slope * x + [next(noise) for _ in range(n)]
    pearson, spearman = stats.pearsonr(x, y), stats.spearmanr(x, y)
    return dict(n=n, slope=slope, pearson=list(pearson), spearman=list(spearman))


reference = dict(
    arviz=az.__version__,
    summaries=[
        dict(name=name, recipe=recipe, summary={k: np.asarray(v).item() for k, v in summary(draws(**recipe)).items()})
        for name, recipe in RECIPES.items()
    ],
    nested=[
        nested(dict(chains=32, length=6, memory=0.5), 4),
        nested(dict(chains=24, length=9, apart=0.2), 3),
    ],
    correlations=[correlations(*case) for case in [(5, 0.1), (30, 0), (200, -0.3), (20000, 0.003)]],
    gammaTails=[
        [shape, x, stats.gamma.sf(x, shape)]
        for shape, x in [(0.4, 0.01), (0.4, 3), (2.5, 3.4), (2.5, 3.6), (7, 300), (900, 880), (900, 990)]
    ],
)
(Path(__file__).parents[1] / "stats/diagnostics_reference.json").write_text(json.dumps(reference, indent=2) + "\n")
