/** The terminal's tables of predictions, inversions and true x. */
import type { Inversion } from "../../src/fit/after/invert.ts";
import type { Prediction } from "../../src/fit/after/predict.ts";
import type { Description } from "../../src/fit/description.ts";
import type { AnyData } from "../../src/model/variables.ts";
import { quantileSpread, toError, withError } from "../../src/rounding.ts";
import { aligned } from "../terminal.ts";
import type { Extras } from "./extras.ts";
import { firstVariable } from "./tables.ts";

const reading = (value: number, error = 0): string =>
  error > 0 ? withError(value, error) : toError(value, NaN);

/** A column of groups, if the choice of one makes a difference. */
const groupCells = ({ each, pool }: Description, cell = "new"): string[] =>
  each || pool ? [cell] : [];

function predictionTable(result: Description, predictions: Prediction[]): string {
  const names = result.variables?.map(({ name }) => name) ?? ["x"];
  const rows = predictions.map(({ x, xerr, variables, errors, group, curve, withScatter }) => [
    ...names.map((name) => reading(variables?.[name] ?? x, errors?.[name] ?? xerr)),
    ...groupCells(result, group),
    ...[curve.mean, curve.sd, curve.q16, curve.q84].map((value) => toError(value, curve.sd)),
    ...[withScatter.sd, withScatter.q16, withScatter.q84]
      .map((y) => toError(y, quantileSpread(withScatter))),
    ...Number.isNaN(curve.median) && Number.isNaN(curve.mean)
      ? ["the curve has no value there, or within the errors"]
      : [],
  ]);
  const head = ["curve", "sd", "16%", "84%", "with scatter: sd", "16%", "84%"];
  return aligned([[...names, ...groupCells(result, "group"), ...head], ...rows], 0);
}

/** With fewer of the draws than this on a branch, the rest are worth a word. */
const MOST_DRAWS = 0.995;

function inversionTable(result: Description, inversions: Inversion[]): string {
  const rows = inversions.map((one) => {
    const { y, yerr, x, variables = {}, branches, extrapolated, reached = 1 } = one;
    const notes = [
      ...Object.entries(variables).map(([name, value]) => `at ${name} = ${value}`),
      branches > 1 && `one of ${branches} branches`,
      extrapolated && "beyond the fitted points",
      reached < MOST_DRAWS &&
      `only ${Math.round(100 * reached)}% of the draws reach this y on this branch`,
      one.reached === undefined && Number.isNaN(x.median) &&
      "the best curve only comes near this y",
    ];
    return [
      reading(y, yerr),
      ...groupCells(result, one.group),
      ...[x.median, x.sd, x.q16, x.q84].map((value) => toError(value, quantileSpread(x))),
      notes.filter(Boolean).join("; "),
    ];
  });
  const sought = [...new Set(inversions.map(({ variable = "x" }) => variable))].join(" or ");
  return aligned([["y", ...groupCells(result, "group"), sought, "sd", "16%", "84%"], ...rows], 0);
}

export function extraTables(result: Description & Extras, data: AnyData): string[] {
  const { predictions, inversions, trueX } = result;
  const observed = firstVariable(result, data);
  const name = result.variables?.[0].name ?? "x";
  const points = trueX?.map(({ mean, sd }, i) => [
    String(i + 1),
    ...[observed[i], mean, sd].map((value) => toError(value, sd)),
  ]);
  return [
    ...predictions ? [predictionTable(result, predictions)] : [],
    ...inversions ? [inversionTable(result, inversions)] : [],
    ...points ? [aligned([["point", name, `true ${name}`, "sd"], ...points], 0)] : [],
  ];
}
