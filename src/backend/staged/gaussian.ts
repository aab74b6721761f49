/** A Gaussian in a record, and Newton's method on it. */
import { type Expr, lift, type Operand } from "../../graph/expr.ts";
import { inner, max, total, when } from "../../graph/functions.ts";
import { solveTriangle, type Triangle, triangle, whitening } from "../../graph/matrix.ts";
import { DIFFERENCE } from "../cpu/surrogate/frame.ts";
import type { Field, Stage, StageBuilder, StageIo } from "./stage.ts";

/** position = centre + factor · z, where z is standard normal. */
export interface Gaussian {
  centre: Expr[];
  factor: Triangle;
}

export class GaussianField {
  private readonly field: Field;

  constructor(builder: StageBuilder, readonly size: number) {
    this.field = builder.field(size * (size + 3) / 2);
  }

  read(io: StageIo): Gaussian {
    const { size } = this;
    const values = io.read(this.field);
    return {
      centre: values.slice(0, size),
      factor: triangle(size, (i, j) => values[size + i * (i + 1) / 2 + j]),
    };
  }

  write(io: StageIo, { centre, factor }: Gaussian): void {
    io.write(this.field, [...centre, ...factor.flat()]);
  }
}

export const standard = (size: number): Gaussian => ({
  centre: Array.from({ length: size }, () => lift(0)),
  factor: triangle(size, (i, j) => lift(+(i === j))),
});

export const located = ({ centre, factor }: Gaussian, z: readonly Expr[]): Expr[] =>
  centre.map((own, i) => inner(factor[i], z).add(own));

/** A gradient by the position, as one by z. */
export const whitened = ({ factor }: Gaussian, gradient: readonly Expr[]): Expr[] =>
  gradient.map((_, j) => total(factor.slice(j).map((row, i) => row[j].mul(gradient[j + i]))));

export function inverseOf(lower: Triangle): Triangle {
  const columns = lower.map((_, j) => solveTriangle(lower, lower.map((_, i) => lift(+(i === j)))));
  return triangle(lower.length, (i, j) => columns[j][i]);
}

/** The origin, and then each of these distances along each axis in turn. */
export const alongAxes = (size: number, distances: readonly number[]): Float64Array[] => [
  new Float64Array(size),
  ...Array.from(
    { length: size },
    (_, k) => distances.map((by) => new Float64Array(size).with(k, by)),
  )
    .flat(),
];

/** `yes` where a flag is set, and otherwise `no`. */
export const blend = (flag: Expr, yes: Gaussian, no: Gaussian): Gaussian => ({
  centre: no.centre.map((own, i) => when(flag, yes.centre[i], own)),
  factor: triangle(no.centre.length, (i, j) => when(flag, yes.factor[i][j], no.factor[i][j])),
});

/** A stage that finds a function's value and whitened gradient at each of these z, and then anything `further`. */
export function probe(
  builder: StageBuilder,
  phase: number,
  about: GaussianField,
  points: readonly Float64Array[],
  outputsAt: (io: StageIo, position: Expr[]) => Expr[],
  further: (io: StageIo, position: Expr[]) => Operand[] = () => [],
): { stage: Stage; found: Field } {
  const table = builder.table(points);
  let found!: Field;
  const stage = builder.stage(phase, points.length, (io) => {
    const gaussian = about.read(io);
    const position = located(gaussian, io.read(table));
    const [value, ...gradient] = outputsAt(io, position);
    const all = [value, ...whitened(gaussian, gradient), ...further(io, position)];
    io.write(found = builder.field(all.length, points.length), all);
  });
  return { stage, found };
}

/** The Hessian, from what a probe found at the origin and at `DIFFERENCE` along each axis. */
export const changesOf = ([middle, ...moved]: readonly Expr[][]): Expr[][] =>
  moved.map((own) => moved.map((_, j) => own[1 + j].sub(middle[1 + j]).div(DIFFERENCE)));

/** The mean of each of a function's outputs, and its slope and half its curvature along each axis, from `aboutNodes`. */
export function momentsOf(
  [middle, ...moved]: readonly Expr[][],
): { means: Expr[]; slopes: Expr[][]; bends: Expr[][] } {
  const byAxis = (of: (up: Expr, down: Expr, middle: Expr) => Expr): Expr[][] =>
    Array.from(
      { length: moved.length / 2 },
      (_, k) => middle.map((own, j) => of(moved[2 * k][j], moved[2 * k + 1][j], own)),
    );
  const bends = byAxis((up, down, own) => up.add(down).sub(own.mul(2)).div(6));
  return {
    means: middle.map((own, j) => own.add(total(bends.map((bend) => bend[j])))),
    slopes: byAxis((up, down) => up.sub(down).div(Math.sqrt(12))),
    bends,
  };
}

/** The nodes of Gauss and Hermite's rule of three, along each axis. */
export const aboutNodes = (size: number): Float64Array[] =>
  alongAxes(size, [Math.sqrt(3), -Math.sqrt(3)]);

/**
 * The Gaussian that has this gradient and Hessian by z, once each pivot of the precision is `mended`. The step
 * would be `distance` of its standard deviations long, and is cut to the `longest`.
 */
export function newtonStep(
  from: Gaussian,
  gradient: readonly Expr[],
  hessian: readonly Expr[][],
  { mended, longest }: { mended(pivot: Expr): Expr; longest: number },
): Gaussian & { distance: Expr; narrowing: Expr[] } {
  const size = gradient.length;
  const precision = triangle(size, (i, j) => hessian[i][j].add(hessian[j][i]).mul(-0.5));
  const { root, c } = whitening(precision, gradient, mended);
  const inverse = inverseOf(root);
  const factor = triangle(
    size,
    (i, j) => total(from.factor[i].slice(j).map((entry, k) => entry.mul(inverse[j + k][j]))),
  );
  const distance = inner(c, c).sqrt();
  const step = c.map((own) => own.div(max(distance.div(longest), 1)));
  return {
    centre: located({ centre: from.centre, factor }, step),
    factor,
    distance,
    narrowing: root.map((row, i) => row[i]),
  };
}
