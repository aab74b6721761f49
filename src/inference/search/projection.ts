/**
 * Rough, fast least squares for a search, by variable projection (Golub & Pereyra 1973): the linear
 * parameters are solved for at every value of the others. A kernel sums the normal equations.
 */
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input, lift, sum } from "../../graph/expr.ts";
import { program } from "../../graph/program.ts";
import { substitute } from "../../graph/walk.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import { WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import type { Prior } from "../../model/parameter.ts";
import { dot } from "../../stats/linalg.ts";
import type { CurveAt } from "../curve_values.ts";
import type { Structure } from "./structure.ts";

/** The rows that a search looks at. */
export interface Sample {
  variables: Float64Array[];
  y: Float64Array;
  /** 1 over each error. */
  precision: Float64Array;
}

export interface Candidate {
  parameters: Float64Array;
  /** Infinite if anything is not finite. */
  squares: number;
}

/** For the weighted residual and some columns of its Jacobian, in that order: the products of each with those up to itself. */
type Products = (parameters: Float64Array) => Float64Array;

/** The kernels of one formula. */
export class NormalEquations {
  private readonly loaders = new Map<string, (sample: Sample) => Products>();

  /** `joint` is the curve of a model that has no graph. */
  constructor(readonly structure: Structure, private readonly joint?: CurveAt) {}

  /** With `projected`, the residual is that with the linear parameters at 0, and the columns have them at 1. */
  productsFor(places: readonly number[], projected: boolean, sample: Sample): Products {
    if (this.joint) return jointProducts(this.joint, places, sample);
    const key = `${places} ${projected}`;
    if (!this.loaders.has(key)) this.loaders.set(key, this.compile(places, projected));
    return this.loaders.get(key)!(sample);
  }

  private compile(places: readonly number[], projected: boolean): (sample: Sample) => Products {
    const { curve: { x, others, parameters, value }, linear } = this.structure;
    const solved = projected ? linear.map((k) => parameters[k]) : [];
    const withLinear = (e: Expr, at: number): Expr =>
      substitute(e, solved, solved.map(() => lift(at)));
    const [y, precision] = [input("column"), input("column")];
    const columns = [
      y.sub(withLinear(value, 0)),
      ...places.map((k) => withLinear(derivative(value, parameters[k]), 1)),
    ]
      .map((column) => column.mul(precision));
    const outputs = columns.flatMap((a, i) => columns.slice(0, i + 1).map((b) => sum(a.mul(b))));
    const kernel = compileWasm(
      program({ columns: [x, ...others, y, precision], positions: parameters, outputs }),
      "f64",
    );
    return ({ variables, y, precision }) => {
      const evaluator = new WasmEvaluator(kernel);
      evaluator.load({ count: y.length, columns: [...variables, y, precision], scalars: [] });
      return (position) => {
        evaluator.position.set(position);
        evaluator.run();
        return evaluator.outputs;
      };
    };
  }
}

const jointProducts =
  (curve: CurveAt, places: readonly number[], { y, precision }: Sample): Products =>
  (
    parameters,
  ) => {
    const { value, jacobian } = curve(parameters);
    const columns = [value.map((own, i) => y[i] - own), ...places.map((k) => jacobian[k])]
      .map((column) => column.map((own, i) => own * precision[i]));
    return Float64Array.from(
      columns.flatMap((a, i) => columns.slice(0, i + 1).map((b) => dot(a, b))),
    );
  };

/** The place of the product of columns i and j ≤ i. */
const at = (i: number, j: number): number => i * (i + 1) / 2 + j;

/** A column is left out if the earlier ones leave less than this share of its square. */
const SPANNED = 1e-13;

/**
 * Gaussian elimination on the products, which it overwrites. The columns from `undamped` on are damped
 * by what is left of them once the earlier ones are taken out. Gives the step, and the squares left.
 */
function solve(
  products: Float64Array,
  n: number,
  undamped = n,
  damping = 0,
): { step: number[]; squares: number } {
  const sizes: number[] = [];
  for (let i = 1; i <= n; i++) sizes.push(products[at(i, i)]);
  for (let j = 1; j <= n; j++) {
    if (j === undamped + 1) { for (let i = j; i <= n; i++) products[at(i, i)] *= 1 + damping; }
    const pivot = products[at(j, j)];
    if (!(pivot > SPANNED * sizes[j - 1])) {
      products[at(j, j)] = Infinity;
      continue;
    }
    products[0] -= products[at(j, 0)] / pivot * products[at(j, 0)];
    for (let i = j + 1; i <= n; i++) {
      const share = products[at(i, j)] / pivot;
      products[at(i, 0)] -= share * products[at(j, 0)];
      for (let k = j + 1; k <= i; k++) products[at(i, k)] -= share * products[at(k, j)];
    }
  }
  const step = sizes.fill(0);
  for (let j = n; j >= 1; j--) {
    let rest = products[at(j, 0)];
    for (let i = j + 1; i <= n; i++) rest -= products[at(i, j)] * step[i - 1];
    step[j - 1] = rest / products[at(j, j)];
  }
  return { step, squares: Number.isFinite(products[0]) ? products[0] : Infinity };
}

/** A descent ends once a step gains less than this share of the squares. */
const SETTLED = 1e-6;

/** One formula on one sample. */
export class Projection {
  private readonly linear: readonly number[];
  private readonly all: number[];
  private readonly ofLinear: Products;
  private readonly ofAll: Products;

  constructor(
    private readonly equations: NormalEquations,
    readonly sample: Sample,
    private readonly priors: readonly Prior[],
  ) {
    const { linear, nonlinear } = equations.structure;
    [this.linear, this.all] = [linear, [...linear, ...nonlinear]];
    this.ofLinear = equations.productsFor(linear, true, sample);
    this.ofAll = equations.productsFor(this.all, false, sample);
  }

  /** Sets the linear parameters to their best values. */
  project(parameters: Float64Array): Candidate {
    const { linear } = this;
    for (const k of linear) parameters[k] = 0;
    const products = this.withPriors(this.ofLinear(parameters), linear, parameters);
    const whole = products.slice();
    let { step, squares } = solve(products, linear.length);
    // Each that breaks a bound is held there, and the rest are solved for again.
    for (
      let j;
      (j = step.findIndex((value, i) => value !== 0 && value !== this.bounded(value, linear[i]))) >=
        0;
    ) {
      const bound = parameters[linear[j]] = this.bounded(step[j], linear[j]);
      hold(whole, linear.length, j + 1, bound);
      ({ step, squares } = solve(whole.slice(), linear.length));
      if (squares === Infinity) break;
    }
    linear.forEach((k, j) => parameters[k] += step[j]);
    return { parameters, squares };
  }

  /** The squares left if these parameters were free as well, and acted linearly. That is exact for a sine's phase. */
  screen(further: readonly number[]): (parameters: Float64Array) => number {
    const places = [...this.linear, ...further];
    const products = this.equations.productsFor(places, true, this.sample);
    return (parameters) => solve(products(parameters), places.length).squares;
  }

  /** Levenberg–Marquardt. */
  descend(start: Float64Array, iterations: number): Candidate {
    const { all, linear } = this;
    const evaluate = (parameters: Float64Array) => {
      if (linear.length > 0) this.project(parameters);
      const products = this.withPriors(this.ofAll(parameters), all, parameters).slice();
      return {
        parameters,
        products,
        squares: products.every(Number.isFinite) ? products[0] : Infinity,
      };
    };
    let best = evaluate(start.slice());
    for (
      let i = 0, damping = 0.01;
      i < iterations && best.squares < Infinity && damping < 1e8;
      i++
    ) {
      const { step, squares } = solve(best.products.slice(), all.length, linear.length, damping);
      if (damping <= 0.01 && best.squares - squares <= SETTLED * best.squares) break;
      const parameters = best.parameters.slice();
      all.forEach((k, j) => parameters[k] = this.bounded(parameters[k] + step[j], k));
      const next = evaluate(parameters);
      if (next.squares < best.squares) [best, damping] = [next, damping / 6];
      else damping = Math.max(damping * 8, 0.05);
    }
    return { parameters: best.parameters, squares: best.squares };
  }

  private bounded(value: number, k: number): number {
    const [low, high] = this.priors[k].range;
    return Math.max(low, Math.min(high, value));
  }

  /** Each prior counts as its Gaussian likeness. */
  private withPriors(
    products: Float64Array,
    places: readonly number[],
    parameters: Float64Array,
  ): Float64Array {
    this.priors.forEach(({ distribution }, k) => {
      if (!distribution) return;
      const [i, score] = [
        places.indexOf(k) + 1,
        (distribution.centre - parameters[k]) / distribution.width,
      ];
      products[0] += score ** 2;
      if (i === 0) return;
      products[at(i, 0)] += score / distribution.width;
      products[at(i, i)] += distribution.width ** -2;
    });
    return products;
  }
}

/** Takes column j, times `value`, out of the residual, and leaves it no say. */
function hold(products: Float64Array, n: number, j: number, value: number): void {
  const place = (i: number): number => at(Math.max(i, j), Math.min(i, j));
  products[0] += value * (value * products[at(j, j)] - 2 * products[at(j, 0)]);
  for (let i = 1; i <= n; i++) products[at(i, 0)] -= value * products[place(i)];
  for (let i = 0; i <= n; i++) products[place(i)] = 0;
}
