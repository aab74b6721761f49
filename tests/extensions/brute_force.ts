/** The models of docs/extensions.md as plain integrals, with none of the closed forms. */
import { logNormalCdf } from "../../src/stats/normal.ts";

export const gauss = (d, sd) => Math.exp(-d * d / (2 * sd * sd)) / (sd * Math.sqrt(2 * Math.PI));
export const cdf = (z) => Math.exp(logNormalCdf(z));

/** Simpson's rule, in two parts that meet at a possible kink. */
export function integral(f, kink, reach, steps = 300) {
  let sum = 0;
  for (let i = 0; i <= steps; i++) {
    const weight = i === 0 || i === steps ? 1 : i % 2 ? 4 : 2;
    sum += weight * (f(kink + reach * i / steps) + f(kink - reach * i / steps));
  }
  return sum * reach / steps / 3;
}

export const rowsOf = (data) =>
  data.x.map((_, i) =>
    Object.fromEntries(Object.entries(data).map(([name, column]) => [name, column[i] ?? column]))
  );

/** The likelihood of a true value, from a stated one with its bars, or from a limit. */
function seen(row, axis, upper, lower) {
  const below = row[`${axis}errLower`] ?? row[`${axis}err`];
  const above = row[`${axis}errUpper`] ?? row[`${axis}err`];
  const mean = (below + above) / 2;
  return (truth) => {
    const d = truth - row[axis];
    if (upper || lower) return cdf((upper ? -d : d) / mean);
    const bar = d > 0 ? above : below;
    return gauss(d, bar) * bar / mean;
  };
}

/** The density of the true x that these values describe; 1 for `unif`. */
export const population = (at) => (t) =>
  "mu" in at ? gauss(t - at.mu, at.w) : "mu[1]" in at
    ? [1, 2].reduce(
      (sum, k) => sum + at[`weight[${k}]`] * gauss(t - at[`mu[${k}]`], at[`w[${k}]`]),
      0,
    )
    : 1;

/** A point's likelihood at each true x, for the curve and for the background. */
export function integrands(row, at, curve) {
  const ofX = seen(row, "x", row.xUpperLimit, row.xLowerLimit);
  const ofY = seen(row, "y", row.upperLimit, row.lowerLimit);
  const { rho = 0, xerr, yerr } = row;
  const about = (share, centre, width) => (t) => {
    if (!share) return 0;
    const pull = rho && rho * yerr * (row.x - t) / xerr;
    const given = rho
      ? seen(
        { y: row.y - pull, yerr: yerr * Math.sqrt(1 - rho ** 2) },
        "y",
        row.upperLimit,
        row.lowerLimit,
      )
      : ofY;
    const outer = population(at)(t) * ofX(t);
    if (outer < 1e-20) return 0;
    return share * outer * integral((y) => gauss(y - centre(t), width) * given(y), row.y, 30);
  };
  const share = at.f_out ?? 0;
  return [about(1 - share, curve, at.sig), about(share, () => at.mu_out, at.sig_out)];
}

/** The probability that an object with this row's errors is observed beyond the threshold. */
function chance(row, at, curve) {
  const side = "selectedAbove" in row ? 1 : "selectedBelow" in row ? -1 : 0;
  if (!side) return 1;
  const passes = (y, width) =>
    cdf(side * (y - (row.selectedAbove ?? row.selectedBelow)) / Math.hypot(width, row.yerr));
  const weight = population(at)(1e3) === 1 ? (t) => gauss(t - row.x, row.xerr) : population(at);
  const share = at.f_out ?? 0;
  return (1 - share) * integral((t) => weight(t) * passes(curve(t), at.sig), row.x, 16) +
    (share && share * passes(at.mu_out, at.sig_out));
}

export const bruteLogLikelihood = (data, at, curve = (t) => at.A * t + at.B) =>
  rowsOf(data).reduce((sum, row) => {
    const [own, stray] = integrands(row, at, curve);
    return sum + Math.log(integral((t) => own(t) + stray(t), row.x, 16) / chance(row, at, curve));
  }, 0);
