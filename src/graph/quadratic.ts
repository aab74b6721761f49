/**
 * A term that is quadratic in some columns can be summed over points that agree in all the others
 * from the sums of those columns' products alone.
 */
import { gradient } from "./derivative.ts";
import { apply, type Expr, input, lift, sum } from "./expr.ts";
import { total } from "./functions.ts";
import { gatherLogarithms } from "./logs.ts";
import type { Program } from "./program.ts";
import { addendsOf, nodesOf, rewrite, substitute } from "./walk.ts";

/** A density over bins of points. */
export interface Binned {
  /**
   * Its columns are the `shared` ones, and then a bin's Σ uᵢuⱼ for each i and each j ≤ i, where u
   * is 1 followed by the `quadratic` columns. With a remainder, there follow all the columns of some
   * rows over which that is summed, and their weights.
   */
  density: Program;
  /** Places among the columns of the density over single points. */
  shared: number[];
  quadratic: number[];
}

/**
 * `density` for bins of points that agree in the columns at `shared`. Undefined unless its sums
 * are at most quadratic in all its other columns, or it `hasRemainder` for the addends that are not.
 */
export function overBins(
  density: Program,
  shared: readonly number[],
  hasRemainder = false,
): Binned | undefined {
  const read = new Set(nodesOf(density.outputs.slice(0, 1)));
  const quadratic = density.columns.flatMap((column, k) =>
    read.has(column) && !shared.includes(k) ? [k] : []
  );
  const bin = new Bin(quadratic.map((k) => density.columns[k]));
  const [rows, weight] = [density.columns.map(() => input("column")), input("column")];
  let possible = true;
  const [logDensity] = rewrite(density.outputs.slice(0, 1), (node) => {
    if (node.op !== "sum") return undefined;
    const addends = hasRemainder ? addendsOf(node.args[0], (e) => e.perPoint) : node.args;
    const left = hasRemainder ? addends.filter((addend) => !bin.sumOfTerm(addend)) : [];
    const term = bin.sumOfTerm(total(addends.filter((addend) => !left.includes(addend))));
    possible &&= term !== undefined;
    return term && sum(term.add(substitute(total(left), density.columns, rows).mul(weight)));
  });
  if (!possible) return undefined;
  return {
    density: {
      ...density,
      columns: [
        ...shared.map((k) => density.columns[k]),
        ...bin.products.flat(),
        ...hasRemainder ? [...rows, weight] : [],
      ],
      outputs: [logDensity, ...gradient(logDensity, density.positions)],
    },
    shared: [...shared],
    quadratic,
  };
}

/** Sums over one bin's points. A method gives undefined where the degree is too high. */
class Bin {
  readonly products: Expr[][];

  constructor(private readonly variables: readonly Expr[]) {
    this.products = [lift(1), ...variables].map((_, i) =>
      Array.from({ length: i + 1 }, () => input("column"))
    );
  }

  /** With its logarithms merged, since each bin then needs only one. */
  sumOfTerm(term: Expr): Expr | undefined {
    const parts = gatherLogarithms(term);
    if (!parts) return this.sumOf(term);
    const common = this.sumOf(parts.product.log().mul(parts.coefficient).add(parts.shared));
    return common && this.sumOf(parts.rest)?.add(common);
  }

  private sumOf(e: Expr): Expr | undefined {
    if (this.isCommon(e)) return e.mul(this.products[0][0]);
    const [a, b] = e.args;
    switch (e.op) {
      case "column":
        return this.products[1 + this.variables.indexOf(e)][0];
      case "add":
      case "sub": {
        const [left, right] = [this.sumOf(a), this.sumOf(b)];
        return left && right && apply(e.op, left, right);
      }
      case "mul":
        if (this.isCommon(a)) return this.sumOf(b)?.mul(a);
        return this.isCommon(b) ? this.sumOf(a)?.mul(b) : this.sumOfProduct(a, b);
      case "chiSquare":
        return this.isCommon(b) ? this.sumOfProduct(a, a)?.div(b) : undefined;
    }
  }

  private sumOfProduct(a: Expr, b: Expr): Expr | undefined {
    const [left, right] = [this.coefficients(a), this.coefficients(b)];
    if (!left || !right) return undefined;
    const { products } = this;
    const rows = left.map((_, i) =>
      total(right.map((weight, j) => weight.mul(products[Math.max(i, j)][Math.min(i, j)])))
    );
    const value = total(left.map((weight, i) => weight.mul(rows[i])));
    if (a !== b) return value;
    // The same value. The gradient of a square is twice that through one factor, at half the cost.
    const half = total(left.map((weight, i) => weight.mul(apply("stopGradient", rows[i]))));
    return half.mul(2).sub(apply("stopGradient", value));
  }

  /** Those of 1 and of each variable, in a linear expression. */
  private coefficients(e: Expr): Expr[] | undefined {
    if (this.isCommon(e)) return [e, ...this.variables.map(() => lift(0))];
    const [a, b] = e.args;
    switch (e.op) {
      case "column":
        return [lift(0), ...this.variables.map((variable) => lift(+(variable === e)))];
      case "add":
      case "sub": {
        const [left, right] = [this.coefficients(a), this.coefficients(b)];
        return right && left?.map((weight, i) => apply(e.op as "add" | "sub", weight, right[i]));
      }
      case "mul": {
        const [common, other] = this.isCommon(a) ? [a, b] : [b, a];
        if (!this.isCommon(common)) return undefined;
        return this.coefficients(other)?.map((weight) => weight.mul(common));
      }
    }
  }

  private isCommon(e: Expr): boolean {
    return !nodesOf([e], (node) => !node.perPoint).some((node) => this.variables.includes(node));
  }
}
