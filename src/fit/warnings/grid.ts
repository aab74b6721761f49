/** Whether the grids over the true x are fine enough. */
import { changeBetween, GRID_TOLERANCE, REFINEMENT } from "../../inference/grid.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";

/** Compares each point's term with that on twice the nodes. */
export function gridWarnings(model: Model, data: Dataset, best: Named): Warning[] {
  const { nodes, refinement } = model;
  if (!(nodes && data.xErrors) && refinement < REFINEMENT.most) return [];
  const doubled = nodes && 2 * nodes - 1;
  const change = changeBetween(
    model,
    { ...model, nodes: doubled, refinement: 2 * refinement },
    data,
    best,
  );
  if (change <= GRID_TOLERANCE) return [];
  return [{
    code: "coarse-grid",
    message: `${
      nodes
        ? `${nodes} nodes are too few: with ${doubled}`
        : "The curve is too sharp for the nodes: with twice as many"
    }, ` +
      `the points' log-likelihoods change by ${+change.toPrecision(
        2,
      )} in quadrature, so do not use these estimates. ` +
      (nodes
        ? "Leave out nodes and use the method flex, which places its own."
        : "Smooth any step or pole of the model."),
  }];
}
