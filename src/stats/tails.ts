// Tail probabilities for the tests of dependence, from the continued fractions of DLMF 8.9 and 8.17.

/** From here on, five terms of Stirling's series are exact to rounding. */
const STIRLING_FROM = 15;
/** A continued fraction has converged once a step changes it by a few units in the last place. */
const CONVERGED = 1e-15;
/** A term below this share of its series no longer changes the sum. */
const NEGLIGIBLE = 1e-17;
/** Stands in for a denominator of 0 in Lentz's method. */
const TINY = 1e-150;

/** log Γ(x) for x > 0: Stirling's series, once the recurrence has carried x far enough. */
function logGamma(x: number): number {
  let product = 1;
  while (x < STIRLING_FROM) product *= x++;
  const t = 1 / (x * x);
  const series = (1 / 12 - t * (1 / 360 - t * (1 / 1260 - t * (1 / 1680 - t / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(product);
}

/** 1 / (1 + a₁ / (1 + a₂ / (1 + …))), by Lentz's method. */
function continuedFraction(numerator: (k: number) => number): number {
  let value = 1, upper = 1, lower = 0;
  for (let k = 1, change = 0; Math.abs(change - 1) > CONVERGED; k++) {
    const a = numerator(k);
    lower = 1 / (1 + a * lower || TINY);
    upper = 1 + a / upper || TINY;
    value *= change = upper * lower;
  }
  return 1 / value;
}

/** P(X > x) for a gamma distribution of unit scale. */
export function gammaTail(shape: number, x: number): number {
  if (x <= 0) return 1;
  const front = Math.exp(shape * Math.log(x) - x - logGamma(shape));
  if (x < shape + 1) {
    let sum = 0;
    for (let k = 1, term = 1 / shape; term > NEGLIGIBLE * sum; term *= x / (shape + k++)) {
      sum += term;
    }
    return 1 - front * sum;
  }
  const base = x + 1 - shape;
  return front / base *
    continuedFraction((k) => k * (shape - k) / ((base + 2 * k) * (base + 2 * k - 2)));
}

/** P(X ≤ x) for a beta distribution; `rest` is 1 − x, given apart so that neither end loses digits. */
export function betaCdf(a: number, b: number, x: number, rest: number): number {
  if (x * (b + 1) > rest * (a + 1)) return 1 - betaCdf(b, a, rest, x);
  const logFront = a * Math.log(x) + b * Math.log(rest) + logGamma(a + b) - logGamma(a) -
    logGamma(b);
  return Math.exp(logFront) / a * continuedFraction((k) => {
    const m = k >> 1;
    return x * (k % 2 ? -(a + m) * (a + b + m) : m * (b - m)) / ((a + k - 1) * (a + k));
  });
}
