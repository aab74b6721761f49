/** What a reader should be told of a study's cells. */
import type { Warning } from "../warning.ts";
import type { Cell, Extreme } from "./result.ts";

/** The paper's search (§3.2). A cell that lost most of its fits is too selected to rank. */
export function mostBiased(cells: readonly Cell[]): Extreme[] {
  const byMethod = Map.groupBy(cells.keys(), (cell) => cells[cell].method);
  return [...byMethod].flatMap(([method, all]) => {
    const ranked = all.filter((k) => cells[k].converged >= Math.max(2, cells[k].mocks / 2));
    if (all.length < 2 || ranked.length === 0) return [];
    return Object.keys(cells[0].pulls).flatMap((parameter) =>
      (["high", "low"] as const).map((direction) => {
        const score = (k: number): number =>
          cells[k].pulls[parameter].mean * (direction === "high" ? 1 : -1);
        const cell = ranked.reduce((a, b) => score(b) > score(a) ? b : a);
        const { mean, sd } = cells[cell].pulls[parameter];
        const error = sd / Math.sqrt(cells[cell].converged);
        return { method, parameter, direction, cell, mean, error };
      })
    );
  });
}

/** Losing this share of a cell's fits can move its mean pull by a tenth. */
const SELECTION = 0.05;

const LOSSES = [
  [
    "unresolved",
    "x-unresolved",
    "had x errors that hide the spread of x, so flat priors give no proper posterior. Only a proper prior on the slope helps, as in prior A=-50:50",
  ],
  [
    "fewDetections",
    "few-detections",
    "had so few detections that flat priors give a posterior that is improper or has no variance, and so no pull. Give sig and the slope priors with both ends, or distributions",
  ],
  [
    "budget",
    "low-ess",
    "stopped before they converged. If they were sampled, raise budget or draws",
  ],
  [
    "otherModes",
    "other-modes",
    "had one mode near a prior's peak and another near the data, and were not sampled. Widen that prior, or choose a mode with a range",
  ],
  [
    "failed",
    "failed-fits",
    "found no finite likelihood. Check that every observed x lies in the model's domain, and raise xshift if not",
  ],
] as const;

export function lossWarnings(cells: readonly Cell[]): Warning[] {
  const count = (key: "mocks" | typeof LOSSES[number][0]): number =>
    cells.reduce((total, cell) => total + (cell[key] ?? 0), 0) -
    (key === "unresolved" ? count("fewDetections") : key === "budget" ? count("otherModes") : 0);
  const warnings: Warning[] = LOSSES.filter(([status]) => count(status) > 0).map(
    ([status, code, what]) => {
      return { code, message: `${count(status)} of ${count("mocks")} fits ${what}.` };
    },
  );
  const selected = cells.filter(({ mocks, converged }) => converged < (1 - SELECTION) * mocks);
  if (selected.length === 0) return warnings;
  return [...warnings, {
    code: "selection",
    message:
      `in ${selected.length} of ${cells.length} cells, over ${100 * SELECTION}% of the fits ` +
      "are left out of the summary. Which fits converge depends on their data, so the rest are " +
      "a selected sample: their bias need not be the method's.",
  }];
}
