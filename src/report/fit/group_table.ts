/** The groups' values, in a table of their own so that they do not bury the shared parameters. */
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import type { Dataset } from "../../model/data.ts";
import { rowsByGroup } from "../../model/groups.ts";
import { decimals, withError } from "../../rounding.ts";
import type { Summary } from "../../stats/diagnostics.ts";
import type { Table } from "../page.ts";
import { estimateText } from "./modes.ts";
import { flagged, groupValuesOf } from "./posterior.ts";
import { labelOf } from "./solution.ts";

type Result = FitResult | OptimiseResult;

/** A result with only the parameters that all groups share. */
export function withoutGroupValues<R extends Result>(result: R): R {
  const own = groupValuesOf(result);
  const shared = Object.entries(result.parameters).filter(([name]) => !own.has(name));
  return { ...result, parameters: Object.fromEntries(shared) };
}

export function groupTables(result: Result, { values }: Dataset): Table[] {
  const { groups = [], each = [], pool = [], parameters, converged } = result;
  const stems = [...each, ...pool].filter((stem) => `${stem}[${groups[0]}]` in parameters);
  if (stems.length === 0) return [];
  const sampled = "sampler" in result;
  const rows = rowsByGroup(values.group!, groups.length).map(({ length }, g) => {
    const own = stems.map((stem) => parameters[`${stem}[${groups[g]}]`]);
    const summaries = own as Summary[];
    return [
      groups[g],
      String(length),
      ...own.map((one) => "mean" in one ? withError(one.mean, one.sd) : estimateText(one)),
      ...sampled
        ? [
          decimals(Math.min(...summaries.map(({ essBulk }) => essBulk)), 0),
          decimals(Math.max(...summaries.map(({ rhat }) => rhat)), 3),
        ]
        : [],
    ];
  });
  return [{
    title: `Each group: ${flagged({ label: labelOf(result), converged })}`,
    rows: [["", "points", ...stems, ...sampled ? ["ESS", "R-hat"] : []], ...rows],
    note: sampled
      ? "Posterior mean ± sd, with the worst ESS and R-hat among the group's values."
      : "Each error takes in those of the shared parameters.",
    late: true,
  }];
}
