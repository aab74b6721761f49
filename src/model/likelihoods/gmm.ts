import { apply, count, type Expr, lift } from "../../graph/expr.ts";
import { max, total } from "../../graph/functions.ts";
import { normalQuantile } from "../../stats/normal.ts";
import type { Parameters } from "../parameters.ts";
import type { Density, Likelihood } from "./likelihood.ts";
import { collapsedX, fromGaussian, oneGaussian, UNIFORM_REACH, xMoments } from "./mnr.ts";

/** The prior on the means and widths of a mixture of Gaussians. */
export type MixturePrior = "hierarchical" | "uniform";

/** The true x are a mixture of Gaussians (Bartlett & Desmond 2023, §3.3). */
export function gmm(gaussians: number, prior: MixturePrior): Likelihood {
  const labels = Array.from({ length: gaussians }, (_, k) => k + 1);
  const [means, widths, weights] = ["mu", "w", "weight"].map((name) =>
    labels.map((k) => `${name}[${k}]`)
  );
  const names = [...means, ...widths, ...weights];
  if (gaussians === 1) return { ...oneGaussian(means[0], widths[0]), names };
  return {
    modelsX: true,
    names,
    ridge: collapsedX,
    term(point, scatter2, parameters) {
      // The components start at even quantiles of one Gaussian, which they share out between them.
      const { centre, width } = xMoments(point);
      const whole = max(width.value, width.total.mul(0.05));
      const [spread, reach] = [whole.sqrt(), width.total.sqrt().mul(UNIFORM_REACH)];
      const flat = prior === "uniform";
      const part = whole.div(gaussians);
      const step = count.div(gaussians).sqrt().pow(-1).mul(2);
      const mu = means.map((name, k) => {
        const start = centre.add(spread.mul(normalQuantile((k + 0.5) / gaussians)));
        const range = flat ? { low: centre.sub(reach), high: centre.add(reach) } : undefined;
        return parameters.location(name, "x", start, spread.mul(step), range);
      });
      const estimate = { value: part, total: width.total.sub(width.value).add(part), step };
      const w2 = widths.map((name) =>
        parameters.variance(name, "x", estimate, flat ? reach : undefined)
      );
      const weight = parameters.weights(weights);
      if (!flat) addHierarchicalPrior(parameters, mu, w2, part);
      parameters.sortBy(means, widths, weights);

      const components = mu.map((_, k) => fromGaussian(point, scatter2, mu[k], w2[k]));
      const { yVariance } = fromGaussian(point, scatter2, centre, whole);
      const mean = total(mu.map((value, k) => value.mul(weight[k])));
      const variance = total(
        mu.map((value, k) => value.sub(mean).square().add(w2[k]).mul(weight[k])),
      );
      return {
        logDensity: logOfMixture(components, weight),
        yVariance,
        trueX: { mean, variance },
        components: mu.map((_, k) => ({ mu: mu[k], w2: w2[k], weight: weight[k] })),
      };
    },
  };
}

export function logOfMixture(components: readonly Density[], weights: readonly Expr[]): Expr {
  const largest = apply("stopGradient", components.map(({ exponent }) => exponent).reduce(max));
  const parts = components.map(({ exponent, variances }, k) =>
    exponent.sub(largest).exp().div(variances.reduce((a, b) => a.mul(b), lift(1)).sqrt()).mul(
      weights[k],
    )
  );
  return total(parts).log().add(largest);
}

/**
 * Means ~ Normal(μ*, u*²), and each w² and u*² ~ InverseGamma(1/2, w*²/2), with μ* and w*² flat
 * (Kelly 2007). μ* and u*² are integrated out exactly, which removes the funnel that they make.
 */
function addHierarchicalPrior(parameters: Parameters, mu: Expr[], w2: Expr[], guess: Expr): void {
  parameters.addPrior((hidden) => {
    const logScale = hidden().add(guess.log());
    const scale = logScale.exp();
    const average = total(mu).div(mu.length);
    const squares = total(mu.map((mean) => mean.sub(average).square()));
    const ofMeans = logScale.mul(0.5).sub(scale.add(squares).log().mul(mu.length / 2));
    // These are densities in w, and the last term is the Jacobian of log w*².
    const ofWidths = w2.map((v) => logScale.mul(0.5).sub(v.log()).sub(scale.div(v).mul(0.5)));
    return ofMeans.add(total(ofWidths)).add(logScale);
  });
}
