"""Any of likelihoods.py in NumPyro, two ways.

    fit_models.py script MODEL DATA.json    one MCMC, as a user would write it: 700 + 5,000 iterations
    fit_models.py best MODEL DATA.json WARMUP DRAWS WIDTH
                                            compiled once; WIDTH data sets at a time

DATA.json has the `names` of the first parameters, and `sets`, each with its columns and a `start`.
Prints {seconds, fits: [{parameter: chains of draws}]}.
"""

import json
import sys
import time

import jax
import jax.numpy as jnp
import likelihoods
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value
from numpyro.infer.hmc import hmc


def prepared(data):
    """What does not depend on the parameters is worked out once, and is not timed."""
    d = {name: np.asarray(column, np.float32) for name, column in data.items()}
    d["log x"] = np.log(np.abs(d["x"]))
    if "grid" in d:
        d["of x"] = np.exp(-0.5 * ((d["x"][:, None] - d["grid"]) / d["xerr"][:, None]) ** 2) * np.gradient(d["grid"])
    return d


def as_a_script(likelihood, d):
    def model():
        q = numpyro.sample("q", dist.ImproperUniform(dist.constraints.real, (), d["start"].shape))
        numpyro.factor("data", likelihood(q, d))

    started = time.perf_counter()
    kernel = NUTS(model, init_strategy=init_to_value(values={"q": d["start"]}))
    mcmc = MCMC(kernel, num_warmup=700, num_samples=5000, progress_bar=False)
    mcmc.run(jax.random.PRNGKey(0))
    return time.perf_counter() - started, [np.asarray(mcmc.get_samples()["q"])]


def at_its_best(likelihood, sets, warmup, draws, width):
    """Starts at each data set's own maximum, which it is given free, whitened by the curvature there."""

    def sample(key, d):
        def energy(q):
            return -likelihood(q, d)

        hessian = jax.hessian(energy)(d["start"])
        scales = jax.lax.rsqrt(jnp.abs(jnp.diag(hessian)))
        values, vectors = jnp.linalg.eigh(hessian * scales * scales[:, None])
        axes = scales[:, None] * vectors * jax.lax.rsqrt(jnp.abs(values))
        init, step = hmc(lambda z: energy(d["start"] + axes @ z), algo="NUTS")
        state = init(jnp.zeros(len(values)), warmup, step_size=0.8, adapt_mass_matrix=False, max_tree_depth=6, rng_key=key)
        _, z = jax.lax.scan(lambda state, _: (after := step(state), after.z), state, length=warmup + draws)
        return d["start"] + z[warmup:] @ axes.T

    run = jax.jit(sample if width == 1 else jax.vmap(sample))
    keys = jax.random.split(jax.random.PRNGKey(0), len(sets))
    stacked = {name: np.stack([d[name] for d in sets]) for name in sets[0]}
    picks = [first if width == 1 else slice(first, first + width) for first in range(0, len(sets), width)]
    calls = [(keys[pick], {name: column[pick] for name, column in stacked.items()}) for pick in picks]
    compiled = run.lower(*calls[0]).compile()
    started = time.perf_counter()
    results = [np.asarray(compiled(*call)).reshape(-1, draws, len(sets[0]["start"])) for call in calls]
    return time.perf_counter() - started, np.concatenate(results)


mode, name, path, *settings = sys.argv[1:]
with open(path) as file:
    given = json.load(file)
likelihood, sets = getattr(likelihoods, name), [prepared(data) for data in given["sets"]]
seconds, found = (
    as_a_script(likelihood, sets[0]) if mode == "script" else at_its_best(likelihood, sets, *map(int, settings))
)
is_width = [name == "sig" or name.split("[")[0] == "w" for name in given["names"]]
fits = [{name: [np.abs(q[:, k]) if is_width[k] else q[:, k]] for k, name in enumerate(given["names"])} for q in found]
json.dump({"seconds": seconds, "fits": fits}, sys.stdout, default=np.ndarray.tolist)
