"""Plumb's likelihoods in JAX, each as a function of its parameters in order and one data set.

Widths are signed, so that no bound is in the sampler's way. A data set is a dictionary of columns.
"""

import jax
import jax.numpy as jnp
from jax.scipy.special import log_ndtr


def given_x(value, slope, sig, mu, w, d):
    """The log-density of x under one Gaussian, and y's deviation and variance given x."""
    total = d["xerr"] ** 2 + w**2
    lever = slope * d["xerr"] ** 2
    own = d["yerr"] ** 2 + sig**2 + slope * lever
    if "rho" in d:
        shared = d["rho"] * d["xerr"] * d["yerr"]
        own, lever = own - 2 * slope * shared, lever - shared
    offset = d["x"] - mu
    return offset**2 / total, total, d["y"] - value + lever * offset / total, own - lever**2 / total


def terms(*args):
    squares, total, deviation, variance = given_x(*args)
    return -0.5 * (squares + deviation**2 / variance + jnp.log(total * variance))


def line(q, d):
    A, B, sig, mu, w = q
    return terms(A * d["x"] + B, A, sig, mu, w, d).sum()


def power(q, d):
    a, b, sig, mu, w = q
    value = a * jnp.exp(b * d["log x"])
    return terms(value, b * value / d["x"], sig, mu, w, d).sum()


def logistic(q, d):
    L, k, m, sig, mu, w = q
    share = jax.nn.sigmoid(k * (d["x"] - m))
    return terms(L * share, L * k * share * (1 - share), sig, mu, w, d).sum()


def limits(q, d):
    A, B, sig, mu, w = q
    squares, total, deviation, variance = given_x(A * d["x"] + B, A, sig, mu, w, d)
    score = deviation * jax.lax.rsqrt(variance)
    of_y = jnp.where(d["limit"] > 0, log_ndtr(score), -0.5 * (score**2 + jnp.log(variance)))
    return (of_y - 0.5 * (squares + jnp.log(total))).sum()


def gaussians(q, d):
    A, B, sig, mu1, mu2, w1, w2, weight = q
    first, second = (terms(A * d["x"] + B, A, sig, mu, w, d) for mu, w in ((mu1, w1), (mu2, w2)))
    return jnp.logaddexp(first + jnp.log(weight), second + jnp.log1p(-weight)).sum()


def outliers(q, d):
    A, B, sig, mu, w, share, centre, width = q
    own, stray = terms(A * d["x"] + B, A, sig, mu, w, d), terms(centre, 0, width, mu, w, d)
    return jnp.logaddexp(own + jnp.log1p(-share), stray + jnp.log(share)).sum()


def plane(q, d):
    """Slopes, B, sig, then the means, widths and correlations of the true values."""
    n = sum(name in d for name in ("x", "x1", "x2"))
    A, B, sig, mu, w, pairs = q[:n], q[n], q[n + 1], q[n + 2 : 2 * n + 2], q[2 * n + 2 : 3 * n + 2], q[3 * n + 2 :]
    suffixes = ["", "1", "2"][:n]
    x, errors = [d[f"x{k}"] for k in suffixes], [d[f"xerr{k}"] for k in suffixes]
    C = [[errors[i] * errors[j] * (1 if i == j else d.get(f"rho{min(i, j)},{max(i, j)}", 0)) for j in range(n)] for i in range(n)]
    c = [errors[i] * d["yerr"] * d.get(f"rho{suffixes[i]}", 0) for i in range(n)]
    cross = [c[i] - sum(C[i][j] * A[j] for j in range(n)) for i in range(n)]
    rows = [[C[i][j] + w[i] * w[j] * (1 if i == j else pairs[i * (i - 1) // 2 + j]) for j in range(i + 1)] for i in range(n)]
    rows.append([*cross, d["yerr"] ** 2 + sig**2 - sum(A[i] * (cross[i] + c[i]) for i in range(n))])
    left = [*(x[i] - mu[i] for i in range(n)), d["y"] - B - sum(A[i] * x[i] for i in range(n))]
    squares, volume = 0, 1
    for k in range(n + 1):
        squares, volume = squares + left[k] ** 2 / rows[k][k], volume * rows[k][k]
        for i in range(k + 1, n + 1):
            gain = rows[i][k] / rows[k][k]
            left[i] = left[i] - gain * left[k]
            for j in range(k + 1, i + 1):
                rows[i][j] = rows[i][j] - gain * rows[j][k]
    return -0.5 * (squares + jnp.log(volume)).sum()


def flex(q, d):
    """An exponential, on one grid for all the points. The splines' coordinates are the roots of their counts."""
    a, b, sig, roots = q[0], q[1], q[2], q[3:]
    weights = roots**2 / (roots**2).sum()
    variance = d["yerr"] ** 2 + sig**2
    of_y = jnp.exp(-0.5 * (d["y"][:, None] - a * jnp.exp(b * d["grid"])) ** 2 / variance[:, None])
    likelihood = jnp.log((d["of x"] * of_y) @ (weights @ d["splines"] + 1e-10)) - 0.5 * jnp.log(variance)
    heights = weights * weights.size
    prior = -0.5 * (jnp.diff(jnp.sqrt(heights + 0.01), 2) ** 2).sum() - 0.3 * jnp.log(heights + 0.003).sum()
    # The roots' common size changes no weight.
    gauge = -2 * (jnp.sqrt((roots**2).sum()) - jnp.sqrt(d["x"].size)) ** 2
    return likelihood.sum() + prior + gauge
