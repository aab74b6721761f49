// The standard normal distribution, to nearly full double precision.

/** The step of the midpoint rule in `erfcx`, whose error is about exp(−π² / STEP²) = 7e-18. */
const STEP = 0.5;
const SQUARED_NODES = Float64Array.from({ length: 13 }, (_, k) => ((k + 0.5) * STEP) ** 2);
const WEIGHTS = SQUARED_NODES.map((square) => 2 * STEP / Math.PI * Math.exp(-square));

/** Beyond this, the first term of the asymptotic series of `erfcx` is exact to rounding. */
const ASYMPTOTIC_FROM = 1e8;
/** Beyond this z, the tail's probability underflows. */
const UNDERFLOW_FROM = 40;

/**
 * exp(x²) erfc(x) for x ≥ 0: the midpoint rule on (2x/π) ∫₀^∞ exp(−t²) / (t² + x²) dt, plus the
 * residue of its pole (Hunter & Regan 1972). Every term is positive, so nothing cancels.
 */
export function erfcx(x: number): number {
  if (x > ASYMPTOTIC_FROM) return 1 / Math.sqrt(Math.PI) / x;
  const square = x * x;
  let sum = 0;
  for (let k = WEIGHTS.length - 1; k >= 0; k--) sum += WEIGHTS[k] / (SQUARED_NODES[k] + square);
  if (x >= Math.PI / STEP) return x * sum;
  return x * sum + 2 * Math.exp(square) / (1 + Math.exp(2 * Math.PI / STEP * x));
}

/** P(Z > z) for z ≥ 0. */
function upperTail(z: number): number {
  if (z > UNDERFLOW_FROM) return 0;
  // The square of `coarse` is exact, which keeps the rounding of z² out of the exponent.
  const coarse = Math.fround(z);
  const density = Math.exp(-coarse * coarse / 2) * Math.exp((coarse - z) * (coarse + z) / 2);
  return erfcx(z * Math.SQRT1_2) / 2 * density;
}

/** P(Z ≤ z). */
export function normalCdf(z: number): number {
  return z < 0 ? upperTail(-z) : 1 - upperTail(z);
}

/** log P(Z ≤ z), with full relative precision in both tails. */
export function logNormalCdf(z: number): number {
  return z < 0 ? Math.log(erfcx(-z * Math.SQRT1_2) / 2) - z * z / 2 : Math.log1p(-upperTail(z));
}

// Wichura (1988), algorithm AS 241: numerator then denominator, highest power first.
// deno-fmt-ignore
const CENTRE = Float64Array.of(
  2509.0809287301227, 33430.575583588128, 67265.7709270087, 45921.95393154987,
  13731.693765509461, 1971.5909503065514, 133.14166789178438, 3.3871328727963666,
  5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586596,
  5394.196021424751, 687.1870074920579, 42.31333070160091, 1,
);
// deno-fmt-ignore
const SHOULDER = Float64Array.of(
  7.745450142783414e-4, 0.022723844989269185, 0.2417807251774506, 1.2704582524523684,
  3.6478483247632046, 5.769497221460691, 4.630337846156545, 1.4234371107496836,
  1.0507500716444168e-9, 5.475938084995345e-4, 0.015198666563616457, 0.14810397642748007,
  0.6897673349851, 1.6763848301838038, 2.053191626637759, 1,
);
// deno-fmt-ignore
const TAIL = Float64Array.of(
  2.0103343992922881e-7, 2.7115555687434876e-5, 0.0012426609473880784, 0.026532189526576123,
  0.29656057182850489, 1.7848265399172913, 5.463784911164114, 6.657904643501104,
  2.0442631033899398e-15, 1.421511758316446e-7, 1.8463183175100547e-5, 7.868691311456133e-4,
  0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1,
);

function rational(coefficients: Float64Array, t: number): number {
  let numerator = 0, denominator = 0;
  for (let k = 0; k < 8; k++) {
    numerator = numerator * t + coefficients[k];
    denominator = denominator * t + coefficients[k + 8];
  }
  return numerator / denominator;
}

/** The z for which P(Z ≤ z) = p: infinite at 0 and 1, NaN outside them. */
export function normalQuantile(p: number): number {
  const offset = p - 0.5;
  if (Math.abs(offset) <= 0.425) return offset * rational(CENTRE, 0.180625 - offset * offset);
  const depth = Math.sqrt(-Math.log(Math.min(p, 1 - p)));
  if (depth === Infinity) return offset * Infinity;
  return Math.sign(offset) *
    (depth <= 5 ? rational(SHOULDER, depth - 1.6) : rational(TAIL, depth - 5));
}
