/** The stages that fit a polynomial to the likelihood, over the region that `frame.ts` would choose. */
import { type Expr, lift } from "../../graph/expr.ts";
import { inner, max, total } from "../../graph/functions.ts";
import { ldl, triangle } from "../../graph/matrix.ts";
import { PolynomialDesign } from "../../stats/polynomial.ts";
import { surrogateDensity } from "../cpu/surrogate/density.ts";
import { DIFFERENCE, MOST_WIDENING } from "../cpu/surrogate/frame.ts";
import type { Context, Density } from "./context.ts";
import {
  aboutNodes,
  alongAxes,
  changesOf,
  GaussianField,
  inverseOf,
  located,
  momentsOf,
  newtonStep,
  probe,
} from "./gaussian.ts";
import { PHASE } from "./row.ts";
import { type Field, reshaped, type Stage } from "./stage.ts";

export function polynomialStages(
  context: Context,
  mode: GaussianField,
  degree: number,
): { stages: Stage[]; density: Density } {
  const smooth = context.target.smooth!;
  const size = smooth.likelihood.positions.length;
  const frame = new GaussianField(context, size);
  // Its centre again, and the inverse of its factor.
  const whitening = context.field(size * (size + 3) / 2);
  const design = PolynomialDesign.of(size, degree);
  const [near, across] = [
    alongAxes(size, [DIFFERENCE]),
    design.points.flatMap((t) => [t, t.map((own) => -own)]),
  ].map((points) =>
    probe(context, PHASE.sampling, frame, points, (io, at) => io.call(smooth.likelihood, at))
  );
  // A posterior that leans on a bound has a longer tail than its mode shows.
  const widen = context.stage(PHASE.sampling, 1, (io) => {
    const narrow = frame.read(io);
    const wide = newtonStep(
      narrow,
      narrow.centre.map(() => lift(0)),
      changesOf(io.readAll(near.found)),
      {
        mended: (pivot) => max(pivot, MOST_WIDENING ** -2),
        longest: 1,
      },
    );
    frame.write(io, wide);
    io.write(whitening, [...wide.centre, ...inverseOf(wide.factor).flat()]);
    context.spend(io, near.found.copies + across.found.copies);
  });
  const { stages: solving, halves } = solve(context, design, across.found);
  const surrogate = surrogateDensity(smooth, degree);
  return {
    stages: [...transform(context, mode, frame), near.stage, widen, across.stage, ...solving],
    density(io, position) {
      const coefficients: Expr[] = [];
      for (const { places, field } of halves) {
        io.read(field).forEach((value, k) => coefficients[places[k]] = value);
      }
      return io.call(surrogate, position, [...io.read(whitening), ...coefficients]);
    },
  };
}

/** The moments of the smooth arguments under the Gaussian at the mode, by the unscented transform. */
function transform(context: Context, mode: GaussianField, frame: GaussianField): Stage[] {
  const nodes = context.table(aboutNodes(mode.size));
  const mapped = context.field(frame.size, nodes.copies);
  return [
    context.stage(PHASE.sampling, nodes.copies, (io) => {
      const position = located(mode.read(io), io.read(nodes));
      io.write(mapped, io.call(context.target.smooth!.map, position).slice(1));
    }),
    context.stage(PHASE.sampling, 1, (io) => {
      const { means, slopes, bends } = momentsOf(io.readAll(mapped));
      const products = (parts: Expr[][], i: number, j: number): Expr =>
        total(parts.map((own) => own[i].mul(own[j])));
      const { lower, pivots } = ldl(
        triangle(frame.size, (i, j) => products(slopes, i, j).add(products(bends, i, j).mul(2))),
      );
      const factor = triangle(frame.size, (i, j) => lower[i][j].mul(pivots[j].sqrt()));
      frame.write(io, { centre: means, factor });
    }),
  ];
}

/** Least squares at fixed points is one stored matrix for the even terms, and one for the odd. */
function solve(
  context: Context,
  design: PolynomialDesign,
  found: Field,
): { stages: Stage[]; halves: { places: number[]; field: Field }[] } {
  const pairs = reshaped(found, found.copies / 2);
  const parts = [0, 1].map(() => context.field(found.width, pairs.copies));
  const split = context.stage(PHASE.sampling, pairs.copies, (io) => {
    const both = io.read(pairs);
    parts.forEach((part, parity) =>
      io.write(
        part,
        both.slice(0, found.width).map((ahead, k) =>
          ahead.add(both[found.width + k].mul(PolynomialDesign.signBehind(parity, k))).mul(0.5)
        ),
      )
    );
  });
  const halves = parts.map((part, parity) => {
    const { places, rows } = design.solution(parity);
    const [matrix, field] = [context.table(rows), context.field(1, rows.length)];
    const stage = context.stage(PHASE.sampling, rows.length, (io) => {
      const weights = io.read(matrix);
      // Summed a point at a time, so that a CPU need not wait for each addition in turn.
      const terms = io.readAll(part).map((own, m) => inner(own, weights.slice(m * own.length)));
      io.write(field, [total(terms)]);
    });
    return { places, stage, field: reshaped(field, 1) };
  });
  return { stages: [split, ...halves.map(({ stage }) => stage)], halves };
}
