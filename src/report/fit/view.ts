/** The data as all their figures show them: labels, scales and colours. */
import { InputError } from "../../errors.ts";
import { columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import { type LogChoice, spansDecades } from "../log_axis.ts";
import type { GroupLooks } from "./group_looks.ts";
import type { Coordinate, Points } from "./points.ts";
import { weightsOf } from "./weights.ts";

export interface View {
  data: Dataset;
  /** The first variable and y. */
  points: Points;
  /** In the order of the data's columns. */
  variables: (Coordinate & { label: string })[];
  yLabel: string;
}

/** One variable of the data, or with "y" that. */
function coordinateOf({ values }: Dataset, which: number | "y"): Coordinate {
  const { value, error } = which === "y"
    ? { value: "y", error: "yerr" } as const
    : columnsOf(which);
  const [skew, limit] = which === "y"
    ? [values.yskew, values.limit]
    : which === 0
    ? [values.xskew, values.xlimit]
    : [];
  const bar = (side: number): Float64Array =>
    values[error]!.map((mean, row) => mean * (1 + side * (skew?.[row] ?? 0)));
  return { value: values[value]!, below: bar(-1), above: bar(1), limit };
}

export const pointsOf = (data: Dataset): Points => ({
  x: coordinateOf(data, 0),
  y: coordinateOf(data, "y"),
  rho: data.values.rho,
  weight: data.values.weight && weightsOf(data.values.weight),
});

export interface ViewOptions extends LogChoice {
  labels: { variables: string[]; y: string };
  /** A line stays straight only if both axes are logarithmic, or neither is. */
  isLine?: boolean;
  groups?: GroupLooks;
}

export function viewOf(data: Dataset, { labels, isLine, groups, logX, logY }: ViewOptions): View {
  const points = pointsOf(data);
  const xs = labels.variables.map((_, k) => k ? coordinateOf(data, k) : points.x);
  const isPositive = ({ value }: Coordinate): boolean =>
    xs.length > 1 ? value.every((x) => x > 0) : value.some((x) => x > 0);
  if (logX && !xs.some(isPositive)) {
    throw new InputError(
      xs.length > 1
        ? "--log-x needs a variable that is positive in every row, and there is none"
        : "--log-x needs positive values of x, and there are none",
    );
  }
  if (logY && !points.y.value.some((y) => y > 0)) {
    throw new InputError("--log-y needs positive values of y, and there are none");
  }
  const wideX = xs.map((x) => logX === undefined ? spansDecades(x.value) : logX && isPositive(x));
  const wideY = logY ?? spansDecades(points.y.value);
  const isFree = !isLine || (wideY && wideX.every(Boolean));
  const variables = xs.map((x, k) => ({
    ...x,
    label: labels.variables[k],
    log: wideX[k] && (logX ?? isFree),
  }));
  const y = { ...points.y, log: logY ?? (wideY && isFree) };
  return { data, points: { ...points, x: variables[0], y, groups }, variables, yLabel: labels.y };
}
