/** Whether a grid over the true x lies in the model's domain, and is fine enough. */
import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import { gridOf, reachOf } from "../../model/extensions/quadrature.ts";
import { type Model, MOST_NODES, withNodes } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";
import { probePoints } from "../after/point_terms.ts";
import { compileCurve } from "../curve_values.ts";

/** `parameters` are the values of `model.free`. */
export function requireDefinedOnGrid(model: Model, data: Dataset, parameters: number[]): void {
  if (!model.nodes) return;
  const { x, xerr } = data.values;
  const curveAt = compileCurve(model);
  for (const z of gridOf(model.nodes)) {
    const places = x.map((value, row) => value + z * xerr[row]);
    const row = curveAt(places)(parameters).value.findIndex((value) => !Number.isFinite(value));
    if (row < 0) continue;
    throw new InputError(
      `${data.place(row)}: the integral over the true x reaches ${+reachOf(model.nodes).toFixed(
        1,
      )} errors either side ` +
        `of x = ${x[row]}, and "${model.curve.text}" is not finite at ${+places[row].toPrecision(
          4,
        )}; continue the model there, as max(x, 0)^b does, or leave the row out`,
    );
  }
}

/**
 * The points' errors in log-likelihood are of either sign, and move an estimate by a few times
 * their root sum of squares, in standard errors.
 */
const TOLERANCE = 0.05;

/** Compares each point's term with that on a grid of twice the nodes, which is finer and wider. */
export function gridWarnings(model: Model, data: Dataset, best: Record<string, number>): Warning[] {
  if (!model.nodes) return [];
  const finer = 2 * model.nodes - 1;
  const values = model.names.map((name) => model.fixed.get(name) ?? best[name]);
  const [used, better] = [model, withNodes(model, finer)].map((one) =>
    probePoints(one, data, (point, termOf) => [termOf(point).logDensity])(values)[0]
  );
  // The wider grid may leave the domain at a point beside its edge, which then goes unchecked.
  const change = Math.sqrt(
    used.reduce(
      (sum, term, row) => sum + (Number.isNaN(better[row]) ? 0 : (term - better[row]) ** 2),
      0,
    ),
  );
  if (change <= TOLERANCE) return [];
  return [{
    code: "coarse-grid",
    message:
      `${model.nodes} nodes are too few: with ${finer}, the points' log-likelihoods change ` +
      `by ${+change.toPrecision(2)} in quadrature, so do not use these estimates. ` +
      (model.nodes < MOST_NODES
        ? `Fit again with nodes = ${Math.min(finer, MOST_NODES)}.`
        : "The x errors outweigh the y errors so far that x as a function of y may suit better."),
  }];
}
