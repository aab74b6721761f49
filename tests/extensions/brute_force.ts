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

/** Gauss–Legendre with four nodes on each of `panels`. */
function panelled(low, high, panels) {
  const half = (high - low) / panels / 2;
  const rule = [[0.3399810435848563, 0.6521451548625461], [0.8611363115940526, 0.3478548451374538]];
  return Array.from({ length: panels }, (_, k) => low + (2 * k + 1) * half).flatMap((middle) =>
    rule.flatMap(([u, weight]) => [-u, u].map((side) => [middle + side * half, weight * half]))
  );
}

/** One axis of a row: 1 for an upper limit or −1 for a lower one, and its bars. */
function axisOf(row, axis) {
  const [upper, lower] = axis === "x"
    ? ["xUpperLimit", "xLowerLimit"]
    : ["upperLimit", "lowerLimit"];
  const limit = row[upper] ? 1 : row[lower] ? -1 : 0;
  const [below, above] = ["Lower", "Upper"].map((side) =>
    row[`${axis}err${side}`] ?? row[`${axis}err`]
  );
  const mean = (below + above) / 2;
  return { value: row[axis], limit, below: limit ? mean : below, above: limit ? mean : above };
}

/** The bar that applies to an error, which is the observed value less the true one. */
const barFor = ({ below, above }, error) => error > 0 ? below : above;

/** Errors from 7 bars below 0 to 7 above, with weights. */
const errorsOf = ({ below, above }) => [
  ...panelled(-7 * above, 0, 8),
  ...panelled(0, 7 * below, 8),
];

/** The joint density of the two errors, normalised numerically. */
function errorDensity(x, y, rho) {
  const shape = (ex, ey) => {
    const [a, b] = [ex / barFor(x, ex), ey / barFor(y, ey)];
    return Math.exp(-(a * a - 2 * rho * a * b + b * b) / (2 * (1 - rho * rho)));
  };
  let area = 0;
  for (const [ex, p] of errorsOf(x)) {
    for (const [ey, q] of errorsOf(y)) area += p * q * shape(ex, ey);
  }
  return (ex, ey) => shape(ex, ey) / area;
}

/** The density of the true x that these values describe; 1 for `unif`. */
const population = (at) => (t) =>
  at.density ? at.density(t) : "mu" in at ? gauss(t - at.mu, at.w) : "mu[1]" in at
    ? [1, 2].reduce(
      (sum, k) => sum + at[`weight[${k}]`] * gauss(t - at[`mu[${k}]`], at[`w[${k}]`]),
      0,
    )
    : 1;

/** Φ, interpolated in a table, since the integrals ask for it millions of times. */
const TABLE = Float64Array.from({ length: 18001 }, (_, k) => cdf(k / 1000 - 9));
function quickCdf(z) {
  if (!(Math.abs(z) < 9)) return z > 0 ? 1 : 0;
  const place = (z + 9) * 1000, k = Math.floor(place);
  return TABLE[k] + (place - k) * (TABLE[k + 1] - TABLE[k]);
}

/** What a Gaussian scatter must supply: a density if measured, or a chance for a limit. */
const supplied = (limit, shortfall, width) =>
  limit ? quickCdf(limit * shortfall / width) : gauss(shortfall, width);

/**
 * The likelihood of a place t on the curve: Σ over the two errors, with the scatter making up the rest.
 * `y.from` is a threshold that cuts off the far side of a limit.
 */
function atPlace(x, y, rho, at, perpendicular) {
  const density = errorDensity(x, y, rho);
  const inY = errorsOf(y);
  const weigh = (ex) => inY.map(([ey, weight]) => weight * density(ex, ey));
  const all = errorsOf(x).map(([ex, weight]) => [ex, weight, weigh(ex)]);
  return (t, height, width) => {
    const ofY = inY.map(([ey]) =>
      supplied(y.limit, y.value - ey - height, width) -
      (y.from === undefined ? 0 : supplied(y.limit, y.from - ey - height, width))
    );
    const overY = (weights) => weights.reduce((sum, weight, k) => sum + weight * ofY[k], 0);
    const over = (errors, factor) =>
      errors.reduce((sum, [ex, weight, weights]) => sum + weight * factor(ex) * overY(weights), 0);
    if (x.unseen) return over(all, () => 1);
    if (perpendicular) return over(all, (ex) => supplied(x.limit, x.value - ex - t, at.sig));
    if (!x.limit) return overY(weigh(x.value - t));
    const edge = Math.max(-7, Math.min(7, (x.value - t) / x.below)) * x.below;
    const beyond = x.limit > 0 ? panelled(-7 * x.below, edge, 6) : panelled(edge, 7 * x.below, 6);
    return over(beyond.map(([ex, weight]) => [ex, weight, weigh(ex)]), () => 1);
  };
}

/** The integrand over t for these two axes. A measured x takes the tangent, unless there are `nodes`. */
function integrandOf(x, y, row, at, curve, { nodes, scatterDirection }, alongCurve) {
  const slopeAt = (t) => (curve(t + 1e-5) - curve(t - 1e-5)) / 2e-5;
  const tangent = !nodes && !x.limit && !x.unseen;
  const used = tangent ? (t) => curve(row.x) + slopeAt(row.x) * (t - row.x) : curve;
  const likelihood = atPlace(x, y, row.rho ?? 0, at, scatterDirection);
  const [density, share] = [population(at), at.f_out ?? 0];
  const length = (t) =>
    alongCurve && scatterDirection && density(1e3) === 1
      ? Math.hypot(1, slopeAt(tangent ? row.x : t))
      : 1;
  return (t) =>
    density(t) < 1e-12
      ? 0
      : density(t) * ((1 - share) * length(t) * likelihood(t, used(t), at.sig) +
        (share && share * likelihood(t, at.mu_out, at.sig_out)));
}

const selectionOf = (row) =>
  "selectedAbove" in row
    ? [1, row.selectedAbove]
    : "selectedBelow" in row
    ? [-1, row.selectedBelow]
    : [];

/** A row's likelihood at each true x. */
export function integrand(row, at, curve, options = { nodes: true }) {
  const [x, y, [side, threshold]] = [axisOf(row, "x"), axisOf(row, "y"), selectionOf(row)];
  return integrandOf(
    x,
    { ...y, from: side === y.limit ? threshold : undefined },
    row,
    at,
    curve,
    options,
    true,
  );
}

const overX = (f, row) =>
  [...panelled(row.x - 10, row.x, 20), ...panelled(row.x, row.x + 10, 20)].reduce(
    (sum, [t, weight]) => sum + weight * f(t),
    0,
  );

/** The probability that an object with this row's errors is observed beyond the threshold. */
function chance(row, at, curve, options) {
  const [side, value] = selectionOf(row);
  if (!side) return 1;
  const x = { ...axisOf(row, "x"), unseen: population(at)(1e3) !== 1 };
  return overX(
    integrandOf(x, { ...axisOf(row, "y"), value, limit: -side }, row, at, curve, options, false),
    row,
  );
}

export const bruteLogLikelihood = (data, at, curve, options) =>
  rowsOf(data).reduce(
    (sum, row) =>
      sum +
      Math.log(overX(integrand(row, at, curve, options), row) / chance(row, at, curve, options)),
    0,
  );
