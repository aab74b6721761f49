/** A density in which a polynomial stands in for the log-likelihood. Priors and Jacobians stay exact. */
import { gradient } from "../../../graph/derivative.ts";
import { apply, type Expr, input, lift, sum } from "../../../graph/expr.ts";
import { inner, max, total } from "../../../graph/functions.ts";
import { type Program, transform } from "../../../graph/program.ts";
import { termCount } from "../../../stats/polynomial.ts";
import type { Smooth } from "../../target.ts";

/** A fit's cost grows as the square of its terms. */
const MOST_TERMS = 1100;
const DEGREES = { least: 3, most: 6 };

/** The degrees that a likelihood of this many arguments can afford. */
export const degreesFor = (dimension: number): number[] =>
  Array.from({ length: DEGREES.most - DEGREES.least + 1 }, (_, k) => DEGREES.least + k)
    .filter((degree) => dimension > 0 && termCount(dimension, degree) <= MOST_TERMS);

/** A standard normal lies beyond √dimension and this once in a million draws. */
const MARGIN = 4.2;

/** A copy with inputs of its own. Nodes that another kernel had made first would change the order of its sums. */
function unshared(source: Program): Program {
  const [scalars, positions] = [source.scalars, source.positions].map((leaves) =>
    leaves.map(({ op }) => input(op as "scalar"))
  );
  const copies = new Map(
    [...source.scalars, ...source.positions].map((
      leaf,
      k,
    ) => [leaf, [...scalars, ...positions][k]]),
  );
  return { ...transform(source, (node) => copies.get(node)), scalars, positions };
}

/** A row's likelihood falls to no less than this share of itself, as a linear form could take it below 0. */
const LEAST_RATIO = 1e-4;

/**
 * The scalars gain the centre of the arguments, the rows of the lower-triangular matrix that whitens them,
 * and the coefficients of `monomials`. A polynomial may turn upward where it was not fitted, so beyond a
 * sphere it is held, and the density falls as a standard normal's does. With splines, the columns are those of `sharesOf`.
 */
export function surrogateDensity({ map: shared, splines }: Smooth, degree: number): Program {
  const map = unshared(shared);
  const [logPrior, ...smooth] = map.outputs;
  const weights = smooth.splice(smooth.length - splines);
  const centre = smooth.map(() => input("scalar"));
  const whitening = smooth.map((_, i) => Array.from({ length: i + 1 }, () => input("scalar")));
  const free = whitening.map((row) =>
    total(row.map((entry, j) => entry.mul(smooth[j].sub(centre[j]))))
  );
  const limit = (Math.sqrt(smooth.length) + MARGIN) ** 2;
  const radius2 = max(total(free.map((own) => own.square())), limit);
  const shrinkage = radius2.div(limit).sqrt().pow(-1);
  const t = free.map((own) => own.mul(shrinkage));

  const coefficients: Expr[] = [];
  const slopes = t.map(() => lift(0));
  // The gradient is gathered on the way, so that few values wait in registers. `outer` multiplies this part.
  const nested = (first: number, left: number, outer: Expr): Expr => {
    coefficients.push(input("scalar"));
    let value = coefficients.at(-1)!;
    for (let k = first; k < t.length && left > 0; k++) {
      const part = nested(k, left - 1, outer.mul(t[k]));
      slopes[k] = slopes[k].add(outer.mul(part));
      value = value.add(t[k].mul(part));
    }
    return value;
  };
  const polynomial = nested(0, degree, lift(1));
  const tangent = inner(slopes.map((slope) => apply("stopGradient", slope)), t);
  const [rowWeight, shares] = [
    input("column"),
    [lift(1), ...t].flatMap((own) => weights.map((weight) => [input("column"), own.mul(weight)])),
  ];
  const ofSplines = splines > 0
    ? sum(
      max(total(shares.map(([share, size]) => share.mul(size))), LEAST_RATIO).log().mul(rowWeight),
    )
    : 0;
  const rest = logPrior.add(ofSplines).sub(radius2.sub(limit).mul(0.5));
  return {
    ...map,
    columns: splines > 0 ? [rowWeight, ...shares.map(([share]) => share)] : [],
    scalars: [...map.scalars, ...centre, ...whitening.flat(), ...coefficients],
    outputs: [polynomial.add(rest), ...gradient(tangent.add(rest), map.positions)],
  };
}
