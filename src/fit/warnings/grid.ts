/** Whether the grids over the true x are fine enough. */
import { hasPopulationGrid } from "../../inference/grid.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { logLikelihood } from "../../model/likelihood/likelihood.ts";
import { type Model, MOST_NODES } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";

/**
 * The points' errors in log-likelihood are of either sign, and move an estimate by a few times
 * their root sum of squares, in standard errors.
 */
const TOLERANCE = 0.05;

/** Compares each point's term with that on grids of twice the nodes, which are finer and wider. */
export function gridWarnings(model: Model, data: Dataset, best: Named): Warning[] {
  if (!(model.nodes && data.xErrors) && !hasPopulationGrid(model)) return [];
  const doubled = (nodes: number): number => 2 * nodes - 1;
  const finer = {
    ...model,
    nodes: model.nodes && doubled(model.nodes),
    populationNodes: doubled(model.populationNodes),
  };
  const [changes] = probeRows(model, data, (row, values) => [
    logLikelihood(model, row, values).sub(logLikelihood(finer, row, values)),
  ])(best);
  // The wider grid may leave the domain at a point beside its edge, which then goes unchecked.
  const change = Math.sqrt(changes.reduce((sum, one) => sum + (one * one || 0), 0));
  if (change <= TOLERANCE) return [];
  const nodes = model.nodes ?? model.populationNodes;
  return [{
    code: "coarse-grid",
    message:
      `${nodes} nodes are too few: with ${doubled(nodes)}, the points' log-likelihoods change ` +
      `by ${+change.toPrecision(2)} in quadrature, so do not use these estimates. ` +
      (nodes < MOST_NODES
        ? `Fit again with nodes = ${Math.min(doubled(nodes), MOST_NODES)}.`
        : "The x errors outweigh the y errors so far that x as a function of y may suit better."),
  }];
}
