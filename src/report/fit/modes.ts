/** What a result holds beside its estimates: separate solutions, and the maximum of a fit that failed. */
import { modelOf } from "../../fit/after/saved.ts";
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import { curveOn } from "../../inference/curve_values.ts";
import type { Estimate } from "../../inference/estimates.ts";
import type { Dataset } from "../../model/data.ts";
import { curveEffects, ungrouped } from "../../model/groups.ts";
import { toError, withError } from "../../rounding.ts";
import { DATA, OTHER_MODES } from "../colours.ts";
import type { Style } from "../figure.ts";
import { evenlyOn } from "../log_axis.ts";
import type { Table } from "../page.ts";
import { type Frame, joined, lineIn, PLACES } from "./curves.ts";
import type { Marks } from "./points.ts";
import { groupValuesOf } from "./posterior.ts";
import { labelOf } from "./solution.ts";

type Result = Pick<FitResult, "maximum"> & (FitResult | OptimiseResult);

export const estimateText = ({ value, sd, bound }: Estimate): string =>
  bound ? `${toError(value, NaN)} (${bound} bound)` : withError(value, sd);

const percent = (share: number): string =>
  share < 1e-5 ? "under 0.001%" : `${+(100 * share).toPrecision(share > 0.99 ? 4 : 2)}%`;

export function modeTables(result: Result): Table[] {
  const { modes, maximum } = result;
  const tables: Table[] = [];
  if (modes) {
    tables.push({
      title: `Separate solutions: ${labelOf(result)}`,
      rows: [
        ["", ...modes.map((_, k) => `solution ${k + 1}`)],
        ["share", ...modes.map(({ share }) => percent(share))],
        ...Object.keys(modes[0].parameters).map((name) => [
          name,
          ...modes.map(({ parameters }) => estimateText(parameters[name])),
        ]),
      ],
      note:
        "The estimates, bands and residuals are of solution 1. Shares of the posterior are by " +
        "Laplace's approximation, which is good to some tens of per cent.",
    });
  }
  if (maximum) {
    const own = groupValuesOf(result);
    tables.push({
      title: `The maximum: ${labelOf(result)}`,
      rows: [
        ["", "value ± error"],
        ...Object.entries(maximum).filter(([name]) => !own.has(name))
          .map(([name, estimate]) => [name, estimateText(estimate)]),
      ],
      note: "The chains did not converge. This is what optimise gives, with errors from the " +
        "Hessian, which may be far too small for such a posterior.",
    });
  }
  return tables;
}

/** Their curves, for a model of one variable whose curve is the same in every group. */
export function modeMarks(frame: Frame, results: Result[], data: Dataset): Marks {
  const x = evenlyOn(frame.x, 4 * PLACES);
  return joined(...results.flatMap((result) => {
    const { modes = [], maximum, fixed } = result;
    if (modes.length === 0 && !maximum) return [];
    const model = modelOf(result, {}, data);
    if (curveEffects(model).length > 0) return [];
    const curveAt = curveOn(ungrouped(model), Float64Array.from(x));
    const mark = (name: string, estimates: Record<string, Estimate>, style: Style) => {
      const values = Object.entries(estimates).map(([name, { value }]) => [name, value]);
      const { value } = curveAt({ ...fixed, ...Object.fromEntries(values) });
      const label = results.length > 1 ? `${labelOf(result)}: ${name}` : name;
      return { layers: [lineIn(frame, x, value, style)], legend: [{ label, ...style }] };
    };
    const others = modes.slice(1);
    return [
      ...others.slice(0, OTHER_MODES.length).map(({ share, parameters }, k) =>
        mark(`solution ${k + 2} (${percent(share)})`, parameters, OTHER_MODES[k])
      ),
      ...maximum ? [mark("maximum", maximum, { stroke: DATA, width: 1.2, dash: [6, 3] })] : [],
      ...others.length > OTHER_MODES.length
        ? [{ notes: [`Only ${OTHER_MODES.length + 1} of ${modes.length} solutions are drawn.`] }]
        : [],
    ];
  }));
}
