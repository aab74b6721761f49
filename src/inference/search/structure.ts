/** What a formula's graph shows of how each parameter acts. Parameters go by their places. */
import { derivative } from "../../graph/derivative.ts";
import type { Expr } from "../../graph/expr.ts";
import { definition, isOperation, type Op } from "../../graph/ops.ts";
import { nodesOf } from "../../graph/walk.ts";
import type { Model } from "../../model/model.ts";
import { linearParameters, type Symbolic, symbolicCurve } from "../../model/symbolic.ts";

/** Functions that do something of note as their argument changes by about 1. */
export const SCALED: readonly Op[] = ["exp", "expm1", "log1p", "atan", "sin", "cos"];

export const isPeriodic = ({ op }: Expr): boolean => op === "sin" || op === "cos";

/** A sine or cosine of the variables. */
export interface Wave {
  argument: Expr;
  /** The parameters that change how fast the argument runs, and those that only shift it. */
  frequencies: number[];
  phases: number[];
}

export class Structure {
  readonly curve: Symbolic;
  /** Those that are solved for, and those that must be searched for. */
  readonly linear: number[];
  readonly nonlinear: number[];
  /** Operands first. */
  readonly nodes: Expr[];
  readonly waves: Wave[];
  /** Sets of parameters that work together, as a peak's place and width do. */
  readonly features: number[][];
  private readonly below = new Map<Expr, number[]>();
  private readonly evaluators = new Map<Expr, Evaluate>();

  constructor(model: Model) {
    const { value, parameters } = this.curve = symbolicCurve(model);
    this.linear = model.curve.joint ? [] : linearParameters(model);
    this.nonlinear = [...parameters.keys()].filter((k) => !this.linear.includes(k));
    this.nodes = nodesOf([value]);
    for (const node of this.nodes) {
      const own = parameters.includes(node) ? [parameters.indexOf(node)] : [];
      this.below.set(node, [
        ...new Set([...own, ...node.args.flatMap((arg) => this.below.get(arg)!)]),
      ]);
    }
    const arguments_ = this.nodes.filter((node) => isPeriodic(node) && node.perPoint).map((
      { args },
    ) => args[0]);
    this.waves = [...new Set(arguments_)].map((argument) => {
      const frequencies = this.parametersOf(argument).filter((k) => this.setsRate(k, argument));
      const phases = this.parametersOf(argument).filter((k) => !frequencies.includes(k));
      return { argument, frequencies, phases };
    });
    const bends = this.nodes.filter(({ op, perPoint }) =>
      perPoint && !["add", "sub", "mul", "column"].includes(op)
    );
    const sets = [
      ...bends.map((node) => this.parametersOf(node).toSorted()),
      ...this.nonlinear.map((k) => [k]),
    ];
    this.features = [...new Map(sets.map((set) => [set.join(), set])).values()].filter((
      { length },
    ) => length > 0);
  }

  parametersOf(node: Expr): number[] {
    return this.below.get(node)!;
  }

  /** Whether a parameter changes how `node` varies from row to row, and not only its level. */
  setsRate(k: number, node: Expr): boolean {
    return derivative(node, this.curve.parameters[k]).perPoint;
  }

  /** Whether the one changes what the other does, as it does in a product and not in a sum. */
  interact(j: number, k: number): boolean {
    const { value, parameters } = this.curve;
    return !derivative(derivative(value, parameters[j]), parameters[k]).is(0);
  }

  /** The first variable that `node` reads. */
  variableOf(node: Expr): number {
    const read = nodesOf([node]);
    return Math.max(0, [this.curve.x, ...this.curve.others].findIndex((one) => read.includes(one)));
  }

  /** Works out a node for one row's variables. */
  evaluator(node: Expr): Evaluate {
    const known = this.evaluators.get(node);
    if (known) return known;
    const { x, others, parameters } = this.curve;
    const nodes = nodesOf([node]);
    const values = Float64Array.from(nodes, ({ value }) => value);
    const steps = nodes.flatMap(({ op, args }, at) => {
      const [a, b = a, c = a, d = a] = args.map((arg) => nodes.indexOf(arg));
      return isOperation(op) ? [{ at, apply: definition(op), a, b, c, d }] : [];
    });
    const [ofRow, ofParameters] = [[x, ...others], parameters].map((leaves) =>
      leaves.map((leaf) => nodes.indexOf(leaf))
    );
    const evaluate: Evaluate = (given, row) => {
      for (let k = 0; k < row.length; k++) if (ofRow[k] >= 0) values[ofRow[k]] = row[k];
      for (let k = 0; k < given.length; k++) {
        if (ofParameters[k] >= 0) values[ofParameters[k]] = given[k];
      }
      for (const { at, apply, a, b, c, d } of steps) {
        values[at] = apply(values[a], values[b], values[c], values[d]);
      }
      return values[values.length - 1];
    };
    this.evaluators.set(node, evaluate);
    return evaluate;
  }
}

export type Evaluate = (parameters: Float64Array, row: readonly number[]) => number;

/** Where a secant starts. The later ones are for formulas whose constants make 1 overflow. */
const TRIAL_SIZES = [1, 1e-6, 1e6, 1e-14, 1e14, 1e-24, 1e24];
const SECANT_STEPS = 10;

/**
 * A value at which `size` has the size of `target`, and its sign too if that can be had. The secant runs
 * in logarithms, so a power law takes one step, whatever its constants. NaN if there is none.
 */
export function solveFor(size: (value: number) => number, target: number): number {
  let found = NaN;
  for (const sign of [1, -1]) {
    const miss = (log: number): number => Math.log(Math.abs(size(sign * Math.exp(log)) / target));
    const start = TRIAL_SIZES.find((trial) =>
      Number.isFinite(miss(Math.log(trial)) + miss(Math.log(trial) + 1))
    );
    if (start === undefined) continue;
    let [a, b] = [Math.log(start), Math.log(start) + 1];
    let [atA, atB] = [miss(a), miss(b)];
    for (let step = 0; step < SECANT_STEPS && Math.abs(atB) > 1e-12 && atA !== atB; step++) {
      let next = b - atB * (b - a) / (atB - atA);
      for (let k = 0; k < 12 && !Number.isFinite(miss(next)); k++) next = (next + b) / 2;
      [a, atA, b, atB] = [b, atB, next, miss(next)];
    }
    if (!(Math.abs(atB) < 0.05)) continue;
    if (size(sign * Math.exp(b)) * target > 0) return sign * Math.exp(b);
    if (Number.isNaN(found)) found = sign * Math.exp(b);
  }
  return found;
}
