"""Marginalised Normal Regression of a straight line in NumPyro, two ways.

    fit_numpyro.py roxy DATA.json   a new MCMC per data set: 700 + 5,000 iterations, default metric
    fit_numpyro.py best DATA.json WARMUP DRAWS WIDTH
                                    compiled once; WIDTH data sets at a time

DATA.json is a list of {x, y, xerr, yerr}. Prints {seconds, fits: [{parameter: chains of draws}]}.
"""
import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS
from numpyro.infer.hmc import hmc


def log_likelihood(A, B, sig, mu, w, x, y, vx, vy):
    t = vx + w**2
    share = vx / t
    variance = vy + sig**2 + (A * w) ** 2 * share
    deviation = y - A * (x - share * (x - mu)) - B
    return -0.5 * jnp.sum((x - mu) ** 2 / t + deviation**2 / variance + jnp.log(t * variance))


def columns_of(data):
    x, y, xerr, yerr = (np.asarray(data[name], np.float32) for name in ("x", "y", "xerr", "yerr"))
    return x, y, xerr**2, yerr**2


def as_roxy_runs_it(sets):
    started = time.perf_counter()
    fits = []
    for seed, data in enumerate(sets):
        def model():
            real = dist.ImproperUniform(dist.constraints.real, (), ())
            positive = dist.ImproperUniform(dist.constraints.positive, (), ())
            priors = dict(A=real, B=real, sig=positive, mu=real, w=positive)
            values = [numpyro.sample(name, prior) for name, prior in priors.items()]
            numpyro.factor("data", log_likelihood(*values, *columns_of(data)))

        mcmc = MCMC(NUTS(model), num_warmup=700, num_samples=5000, progress_bar=False)
        mcmc.run(jax.random.PRNGKey(seed))
        fits.append({name: [np.asarray(draws)] for name, draws in mcmc.get_samples().items()})
    return time.perf_counter() - started, fits


def at_its_best(sets, warmup, draws, width):
    """Starts at the moment estimates, whitened by the curvature there, with a signed sig.

    That gives NUTS its dense metric at the price of one Hessian, so warm-up tunes only the step.
    """

    def sample(key, columns):
        x, y, vx, vy = columns
        w2 = x.var() - vx.mean()
        A = jnp.mean((x - x.mean()) * (y - y.mean())) / w2
        excess = y.var() - A**2 * w2 - vy.mean()
        error = jnp.var(y - A * x) * jnp.sqrt(2 / x.size)
        start = jnp.array([A, y.mean() - A * x.mean(), jnp.sqrt(jnp.maximum(excess, error)), x.mean(), jnp.sqrt(w2)])

        def energy(q):
            return -log_likelihood(*q, *columns)

        values, vectors = jnp.linalg.eigh(jax.hessian(energy)(start))
        axes = vectors / jnp.sqrt(jnp.abs(values))
        init, step = hmc(lambda z: energy(start + axes @ z), algo="NUTS")
        state = init(jnp.zeros(5), warmup, step_size=0.8, adapt_mass_matrix=False, max_tree_depth=6, rng_key=key)
        _, z = jax.lax.scan(lambda state, _: (after := step(state), after.z), state, length=warmup + draws)
        return start + z[warmup:] @ axes.T

    run = jax.jit(sample if width == 1 else jax.vmap(sample))
    keys = jax.random.split(jax.random.PRNGKey(0), len(sets))
    stacked = [np.stack(column) for column in zip(*map(columns_of, sets))]
    picks = [first if width == 1 else slice(first, first + width) for first in range(0, len(sets), width)]
    calls = [(keys[pick], [column[pick] for column in stacked]) for pick in picks]
    run(*calls[0]).block_until_ready()
    started = time.perf_counter()
    results = [np.asarray(run(*call)).reshape(-1, draws, 5) for call in calls]
    elapsed = time.perf_counter() - started
    names = ("A", "B", "sig", "mu", "w")
    return elapsed, [
        {name: [np.abs(q[:, k]) if name in ("sig", "w") else q[:, k]] for k, name in enumerate(names)}
        for q in np.concatenate(results)
    ]


mode, path, *settings = sys.argv[1:]
with open(path) as file:
    sets = json.load(file)
seconds, fits = as_roxy_runs_it(sets) if mode == "roxy" else at_its_best(sets, *map(int, settings))
json.dump({"seconds": seconds, "fits": fits}, sys.stdout, default=np.ndarray.tolist)
