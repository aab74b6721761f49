import type { Dependence } from "../../stats/dependence.ts";
import type { CausalityResult } from "./causality.ts";

/** A direction loses if its HSIC has a p-value below `LEVEL`, and is `MARGIN` times the other's. */
export const LEVEL = 0.01;
const MARGIN = 2;

/** Compares the HSIC of the two directions. */
export function verdict(
  forward: Dependence,
  reverse: Dependence,
): Pick<CausalityResult, "direction" | "reason"> {
  const undecided = (reason: string) => ({ direction: "inconclusive", reason } as const);
  if (Number.isNaN(forward.pValue + reverse.pValue)) {
    return undecided("A variable or its residuals are constant, so there is nothing to test.");
  }
  const [[direction, better], [other, worse]] = ([["y(x)", forward], ["x(y)", reverse]] as const)
    .toSorted(([, a], [, b]) => a.statistic - b.statistic);
  if (Math.min(better.pValue, worse.pValue) >= LEVEL) {
    return undecided(
      "The residuals look independent in both directions, as they do for a line through Gaussian data.",
    );
  }
  if (worse.pValue >= LEVEL || worse.statistic < MARGIN * better.statistic) {
    return undecided(
      "The residuals depend on the variable about as much in one direction as in the other.",
    );
  }
  const rest = better.pValue < LEVEL
    ? `Those of ${direction} do too, but much less; its model may be incomplete.`
    : `Those of ${direction} look independent.`;
  return { direction, reason: `The residuals of ${other} depend on its variable. ${rest}` };
}
