/** Likelihoods and a sampler that share no code with the engine, to check it against. */
import { keyFor, Random } from "../../src/stats/random.ts";

/** The bivariate normal of point `i`, for a true x from Normal(mu, w²), without its 2π. */
function pointDensity({ x, y, xerr, yerr }, i, A, B, sig, mu, w) {
  const xx = w * w + xerr[i] ** 2;
  const xy = A * w * w;
  const yy = A * xy + sig * sig + yerr[i] ** 2;
  const determinant = xx * yy - xy * xy;
  const dx = x[i] - mu, dy = y[i] - A * mu - B;
  const chiSquare = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant;
  return Math.exp(-chiSquare / 2) / Math.sqrt(determinant);
}

export function lineLogLikelihood(data, [A, B, sig, mu, w]) {
  let total = 0;
  for (let i = 0; i < data.x.length; i++) {
    total += Math.log(pointDensity(data, i, A, B, sig, mu, w));
  }
  return total;
}

export function mixtureLogLikelihood(data, [A, B, sig, mu1, mu2, w1, w2, weight]) {
  let total = 0;
  for (let i = 0; i < data.x.length; i++) {
    total += Math.log(
      weight * pointDensity(data, i, A, B, sig, mu1, w1) +
        (1 - weight) * pointDensity(data, i, A, B, sig, mu2, w2),
    );
  }
  return total;
}

/**
 * Metropolis in the parameters themselves, one at a time, so that it needs no Jacobian. Steps range
 * from `scales` to a thirtieth of them. Returns one chain for each parameter.
 */
export function metropolis(logDensity, start, scales, sweeps) {
  const random = new Random(keyFor(1, "metropolis"));
  const values = [...start];
  const draws = start.map(() => new Float64Array(sweeps));
  let height = logDensity(values);
  for (let sweep = -1000; sweep < sweeps; sweep++) {
    for (let k = 0; k < values.length; k++) {
      const before = values[k];
      values[k] += scales[k] * (2 * random.uniform() - 1) / 30 ** random.uniform();
      const proposed = logDensity(values);
      if (Math.log(random.uniform()) < proposed - height) height = proposed;
      else values[k] = before;
      if (sweep >= 0) draws[k][sweep] = values[k];
    }
  }
  return draws.map((chain) => [chain]);
}
