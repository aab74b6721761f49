import { type Expr, lift, sum } from "./expr.ts";
import { type Program, transform } from "./program.ts";

/** A per-point term as rest + coefficient · log(product) + the terms that are the same for all. */
export interface Logarithms {
  rest: Expr;
  shared: Expr;
  coefficient: number;
  product: Expr;
}

/**
 * Gathers logarithms that a term adds with one coefficient, as Gaussian normalisations do, into the
 * logarithm of a product. Undefined if the term adds none.
 */
export function gatherLogarithms(term: Expr): Logarithms | undefined {
  const found: Logarithms = { rest: lift(0), shared: lift(0), coefficient: 0, product: lift(1) };
  let factors = 0;
  const visit = (node: Expr, weight: number): void => {
    const [a, b] = node.args;
    if (!node.perPoint) {
      found.shared = found.shared.add(node.mul(weight));
    } else if (node.op === "add" || node.op === "sub") {
      visit(a, weight);
      visit(b, node.op === "add" ? weight : -weight);
    } else if (node.op === "mul" && a.op === "constant") {
      visit(b, weight * a.value);
    } else if (
      node.op === "log" && factors < 2 && (factors === 0 || weight === found.coefficient)
    ) {
      // Two factors at most, which keeps the product within the range of f32.
      factors++;
      found.coefficient = weight;
      found.product = found.product.mul(a);
    } else {
      found.rest = found.rest.add(node.mul(weight));
    }
  };
  visit(term, 1);
  return factors > 0 ? found : undefined;
}

/** The program with each sum's gathered logarithms as one. */
export const mergeLogarithms = (source: Program): Program =>
  transform(source, (node) => {
    const parts = node.op === "sum" ? gatherLogarithms(node.args[0]) : undefined;
    // The shared part stays inside the sum: it centres the terms, which f32 needs.
    return parts &&
      sum(parts.product.log().mul(parts.coefficient).add(parts.rest).add(parts.shared));
  });
