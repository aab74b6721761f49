/**
 * Random starts that respect a formula's own scales. Each feature of the formula is pinned to a row of the
 * data, and a parameter is then solved for: so that a difference vanishes there, that the terms of a sum
 * are alike in size, or that the argument of an exponential changes by about 1 on the way to another row.
 * No units are assumed, so constants in SI and an x far from 0 need no care.
 */
import { cached } from "../../cached.ts";
import type { Expr } from "../../graph/expr.ts";
import { type Parameter, plausibleRange } from "../../model/parameter.ts";
import { keyFor, Random } from "../../stats/random.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { isPeriodic, SCALED, solveFor, type Structure } from "./structure.ts";

/** Two rows: where a feature lies, and where it has died away. */
interface Anchor {
  near: number;
  far: number;
}

/** The chances of the less usual ways to set a parameter. */
const CHANCE = {
  /** A size near 1, as an exponent has. */
  pureNumber: 0.2,
  /** A sum's terms are alike in size, and do not cancel at the anchor. */
  scale: 0.3,
  /** A constant in an exponent is left to set the curve's height. */
  height: 0.3,
  /** A feature lies where the last one does, as a line's core does within its wings. */
  concentric: 0.25,
};

/** How a start is drawn. */
export interface Draw {
  /** The parameters to draw. The rest keep their values. */
  places: readonly number[];
  /** Where features are most likely to lie: the running sum of a weight for each row. */
  attention?: Float64Array;
  /** Whether each feature should span the data. */
  isBroad?: boolean;
}

export class Proposer {
  readonly random: Random = new Random(keyFor(0, "starts"));
  /** Each row's variables. */
  readonly rows: number[][];
  private readonly orders: { order: Int32Array; rank: Int32Array }[];
  private readonly variables = new Map<Expr, number>();
  private readonly rates = new Map<Expr, number[]>();
  // The state of the start that is being drawn.
  private values!: Float64Array;
  private draw!: Draw;
  private readonly open = new Set<number>();
  private readonly anchors = new Map<number, Anchor>();

  constructor(
    private readonly structure: Structure,
    private readonly parameters: readonly Parameter[],
    variables: readonly Float64Array[],
    private readonly y: Float64Array,
    /** The typical x error, as a share of the range of x. */
    readonly blur: number,
  ) {
    this.rows = Array.from(y, (_, row) => variables.map((column) => column[row]));
    this.orders = variables.map((column) => {
      const order = sortOrder(column);
      const rank = new Int32Array(order.length);
      order.forEach((row, k) => rank[row] = k);
      return { order, rank };
    });
  }

  /** The values that were given, and 1 for the rest. */
  get first(): Float64Array {
    return Float64Array.from(this.parameters, ({ init }, k) => init ?? this.inside(1, k, 0.5));
  }

  propose(from: Float64Array, draw: Draw): Float64Array {
    const { structure, open } = this;
    [this.values, this.draw] = [from.slice(), draw];
    this.anchors.clear();
    for (const k of draw.places) open.add(k), this.values[k] = 1;
    for (const k of structure.linear) this.values[k] = 0;
    for (const node of structure.nodes) {
      if (!node.perPoint || this.openIn(node).length === 0) continue;
      if (SCALED.includes(node.op)) this.scale(node);
      else if (node.op === "log") this.nearOne(node.args[0]);
      else this.balance(node);
    }
    this.matchHeight();
    return this.values;
  }

  /** The rows with the least and the greatest value of what `node` reads. */
  endsOf(node: Expr): number[][] {
    const { order } = this.orderFor(node);
    return [this.rows[order[0]], this.rows[order[order.length - 1]]];
  }

  /** For a sum or a comparison with one side settled: makes the other cancel it, or be like it in size. */
  private balance(node: Expr): void {
    if (node.op !== "add" && node.op !== "sub" && node.op !== "ifLess") return;
    const sides = node.args.slice(0, 2);
    const side = sides.findIndex((one) => this.openIn(one).length > 0);
    const [own, other] = [sides[side], sides[1 - side]];
    const isSettled = (e: Expr): boolean =>
      this.structure.parametersOf(e).every((k) =>
        !this.open.has(k) && !this.structure.linear.includes(k)
      );
    if (side < 0 || !isSettled(other) || other.is(0)) return;
    const anchor = this.anchorOf(node);
    const k = this.lastOpen(own, anchor);
    // A side that is 0 at the anchor, as (x − m)² is, shows its size only away from it.
    const vanishes = sides.some((e) =>
      Math.abs(this.at(e, anchor.near)) <= 1e-6 * Math.abs(this.at(e, anchor.far))
    );
    const row = vanishes ? anchor.far : anchor.near;
    const cancels = this.at(other, row) * (node.op === "add" ? -1 : 1);
    const isPlace = node.op === "ifLess" ||
      (!vanishes && !own.perPoint && !this.happens(CHANCE.scale));
    const isLike = node.op === "add" ? !this.happens(0.25) : this.happens(0.25);
    // Between two rows, so that no derivative is taken on a kink.
    const nudge = (this.at(other, anchor.far) - this.at(other, row)) * 1e-3;
    const target = isPlace && (node.op !== "add" || !this.happens(CHANCE.scale))
      ? cancels + nudge
      : cancels * (isLike ? -1 : 1) * this.factor(-1, 0.7);
    this.settle(k, () => this.at(own, row), target, anchor);
  }

  /** Makes the argument of a function change by about 1 across a feature. */
  private scale(node: Expr): void {
    const [argument] = node.args;
    const rates = cached(
      this.rates,
      argument,
      () =>
        this.structure.parametersOf(argument).filter((k) => this.structure.setsRate(k, argument)),
    );
    const anchor = this.anchorOf(node);
    const open = rates.filter((k) => this.open.has(k));
    if (open.length > 0) {
      const k = this.pick(open);
      for (const other of open) if (other !== k) this.assign(other, this.guess(), anchor);
      const change = (): number => this.at(argument, anchor.far) - this.at(argument, anchor.near);
      const size = this.draw.isBroad ? this.factor(-0.5, 0) : this.factor(-0.7, 0.6);
      if (this.happens(CHANCE.pureNumber) && !this.draw.isBroad) {
        this.assign(k, this.pureNumber(), anchor);
      } else this.settle(k, change, this.pick([size, -size]), anchor);
    }
    if (this.openIn(argument).length === 0) return;
    if (!isPeriodic(node) && this.happens(CHANCE.height)) return;
    // What is left shifts the argument, so two values show by how much.
    const k = this.lastOpen(argument, anchor);
    const wanted = isPeriodic(node) ? 2 * Math.PI * this.random.uniform() : 0;
    const [atOne, atTwo] = [1, 2].map((
      value,
    ) => (this.values[k] = value, this.at(argument, anchor.near)));
    this.assign(k, 1 + (wanted - atOne) / (atTwo - atOne), anchor);
  }

  /** Makes the argument of a logarithm or the base of a power 1 at the anchor, as x/x0 is at x0. */
  private nearOne(argument: Expr): void {
    const anchor = this.anchorOf(argument);
    if (this.openIn(argument).length > 1) return;
    this.settle(
      this.openIn(argument)[0],
      () => this.at(argument, anchor.near),
      this.factor(-0.1, 0.1),
      anchor,
    );
  }

  /** Guesses what is left, but for one parameter that brings the curve to the data. */
  private matchHeight(): void {
    const { structure: { nodes, curve: { value } }, open } = this;
    while (open.size > 0) {
      const [anchor, k] = [this.anchorOf(value), this.pick([...open])];
      if (open.size === 1 && !this.happens(CHANCE.pureNumber)) {
        this.settle(k, () => this.at(value, anchor.near), this.y[anchor.near], anchor);
      } else this.assign(k, this.guess(), anchor);
      for (const node of nodes) {
        if (node.perPoint && this.openIn(node).length > 0) this.balance(node);
      }
    }
  }

  /** Guesses all but one of the open parameters of `node`, and gives that one. */
  private lastOpen(node: Expr, anchor: Anchor): number {
    const open = this.openIn(node);
    const last = this.pick(open);
    for (const k of open) if (k !== last) this.assign(k, this.guess(), anchor);
    return last;
  }

  private settle(k: number, size: () => number, target: number, anchor: Anchor): void {
    this.assign(k, solveFor((value) => (this.values[k] = value, size()), target), anchor);
  }

  private assign(k: number, value: number, anchor: Anchor): void {
    this.values[k] = this.inside(
      Number.isFinite(value) ? value : this.guess(),
      k,
      this.random.uniform(),
    );
    this.open.delete(k);
    this.anchors.set(k, anchor);
  }

  private openIn(node: Expr): number[] {
    return this.structure.parametersOf(node).filter((k) => this.open.has(k));
  }

  private at(node: Expr, row: number): number {
    return this.structure.evaluator(node)(this.values, this.rows[row]);
  }

  private orderFor(node: Expr): Proposer["orders"][number] {
    return this.orders[cached(this.variables, node, () => this.structure.variableOf(node))];
  }

  /** That of a parameter which `node` reads, or else a new one. Its rows are 1 to N apart in rank, evenly in the logarithm. */
  private anchorOf(node: Expr): Anchor {
    const known = this.structure.parametersOf(node).find((k) => this.anchors.has(k));
    if (known !== undefined) return this.anchors.get(known)!;
    const { random, draw: { attention, isBroad } } = this;
    const { order, rank } = this.orderFor(node);
    const n = order.length;
    const wanted = attention && this.happens(0.6) ? random.uniform() * attention[n - 1] : NaN;
    const heavy = wanted >= 0 ? attention!.findIndex((total) => total >= wanted) : -1;
    const last = [...this.anchors.values()].at(-1);
    const near = last && this.happens(CHANCE.concentric)
      ? last.near
      : heavy >= 0
      ? heavy
      : this.pick(order);
    const distance = isBroad ? n : Math.round(n ** Math.sqrt(random.uniform()));
    const isUp = isBroad ? rank[near] < n / 2 : random.uniform() * (n - 1) >= rank[near];
    return {
      near,
      far: order[Math.max(0, Math.min(n - 1, rank[near] + (isUp ? distance : -distance)))],
    };
  }

  private happens(chance: number): boolean {
    return this.random.uniform() < chance;
  }

  pick<T>(values: ArrayLike<T>): T {
    return values[Math.floor(this.random.uniform() * values.length)];
  }

  /** A number whose common logarithm is uniform between these. */
  private factor(low: number, high: number): number {
    return 10 ** (low + (high - low) * this.random.uniform());
  }

  private pureNumber(): number {
    return this.pick([1, 1, -1]) * this.factor(-0.6, 0.6);
  }

  /** A value on one of the scales of the data. */
  private guess(): number {
    const [[x], [other]] = [this.pick(this.rows), this.pick(this.rows)];
    const [place, width, height] = [x || 1, x - other || 1, this.pick(this.y) || 1];
    const ofX = this.pick([1, 1, 1, 1, width, 1 / width, place, 1 / place]);
    const ofY = this.pick([
      1,
      1,
      1,
      1,
      height,
      height,
      1 / height,
      height ** 2,
      height ** -2,
      Math.abs(height) ** 0.5,
    ]);
    return this.pick([1, 1, 1, -1]) * Math.abs(ofX * ofY) * this.factor(-0.7, 0.7);
  }

  /** A value outside a closed range is replaced by the one `share` of the way across it. */
  private inside(value: number, k: number, share: number): number {
    const [low, high] = plausibleRange(this.parameters[k]);
    if (value > low && value < high) return value;
    if (high - low < Infinity) return low + (high - low) * share;
    return low > -Infinity ? low + Math.abs(value) : high - Math.abs(value);
  }
}
