import { InputError } from "../../errors.ts";
import { refuseNearMisses } from "../../keys.ts";
import { curveOf, type ModelFunction, STRAIGHT_LINE } from "../../model/curve.ts";
import { checkData, type Data, type Dataset } from "../../model/data.ts";
import { requirePlain } from "../../model/features.ts";
import { type Model, resolveModel } from "../../model/model.ts";
import { scatterOf, valuesFor, withRole } from "../../model/parameter.ts";
import { type Dependence, hsic, pearson, spearman } from "../../stats/dependence.ts";
import type { Warning } from "../../warning.ts";
import { normalisedResiduals } from "../after/residuals.ts";
import { modelOf } from "../after/saved.ts";
import { CAUSALITY_KEYS } from "../keys.ts";
import { optimise, type OptimiseResult, type SearchOptions } from "../optimise.ts";
import { inverseOf } from "./inverse.ts";
import { LEVEL, verdict } from "./verdict.ts";

/** The options of {@link causality}. */
export interface CausalityOptions extends Omit<SearchOptions, "jointModel"> {
  /** x as a formula in `y`, or a function of y to trace. The default inverts `model`. */
  inverse?: string | ModelFunction;
}

/** One direction: its fit, and how its residuals depend on its independent variable. */
export interface DirectionTest {
  /** The maximum of the likelihood. In the reverse fit, `x` stands for the data's y. */
  fit: OptimiseResult;
  /** The Hilbert–Schmidt independence criterion, which sees dependence of any form. */
  hsic: Dependence;
  /** Spearman's rank correlation. */
  spearman: Dependence;
  /** Pearson's correlation. */
  pearson: Dependence;
  /** Each point's normalised residual. The command line's JSON leaves them out. */
  residuals: number[];
}

/** Which variable is better taken as the independent one. */
export interface CausalityResult {
  /** The version of this shape. */
  format: 1;
  /** The number of points. */
  n: number;
  /** The direction to fit in. */
  direction: "y(x)" | "x(y)" | "inconclusive";
  /** Why, in a sentence. */
  reason: string;
  /** Whether both fits converged. */
  converged: boolean;
  /** y as a function of x. */
  forward: DirectionTest;
  /** x as a function of y. */
  reverse: DirectionTest;
  /** The warnings of both fits. */
  warnings: Warning[];
}

/** HSIC has no p-value for fewer points. */
const FEWEST = 6;

/**
 * Fits y(x) and x(y), and recommends the one whose residuals are independent of its variable.
 *
 * ```ts
 * import { causality, mock } from "../../../mod.ts";
 *
 * const { direction, reason } = await causality(mock({ slope: 1, scatter: 5 }));
 * console.log(direction, reason);
 * ```
 */
export async function causality(
  data: Data,
  options: CausalityOptions = {},
): Promise<CausalityResult> {
  refuseNearMisses("causality", options, CAUSALITY_KEYS);
  const dataset = checkData(data);
  requireTestable(dataset, options);
  const { x, y, xerr, yerr, rho } = dataset.values;
  const [forward, model] = await testDirection(data, options);
  const place: Data["place"] = (row, field) =>
    dataset.place(row, field?.replace(/^[xy]/, (axis) => axis === "x" ? "y" : "x"));
  const [reverse] = await testDirection(
    { x: y, y: x, xerr: yerr, yerr: xerr, rho, place },
    reverseOptions(options, model, x, forward.fit),
  );
  const labelled = ({ fit }: DirectionTest, label: string): Warning[] =>
    fit.warnings.map(({ code, message }) => ({ code, message: `${label}: ${message}` }));
  const converged = forward.fit.converged && reverse.fit.converged;
  return {
    format: 1,
    n: dataset.count,
    ...converged
      ? verdict(forward.hsic, reverse.hsic)
      : { direction: "inconclusive", reason: "A fit did not converge." },
    converged,
    forward,
    reverse,
    warnings: [...labelled(forward, "y(x)"), ...labelled(reverse, "x(y), with x and y swapped")],
  };
}

function requireTestable(data: Dataset, options: SearchOptions): void {
  if (data.limits) {
    throw new InputError(
      "causality needs a residual for each point, and a limit has none: leave the limits out",
    );
  }
  if (data.covariance || data.priorCovariance || options.jointModel) {
    throw new InputError(
      "the tests of causality hold only for independent points: give error bars, not a covariance",
    );
  }
  const { features } = resolveModel({
    ...options,
    gaussians: options.gaussians === "auto" ? undefined : options.gaussians,
  }, data);
  requirePlain(features, "causality", "its tests compare two plain fits with x and y swapped");
  if (data.count < FEWEST) {
    throw new InputError(`too few rows: causality needs ${FEWEST} (found ${data.count})`);
  }
}

const valuesOf = ({ parameters }: OptimiseResult): Record<string, number> =>
  Object.fromEntries(Object.entries(parameters).map(([name, { value }]) => [name, value]));

async function testDirection(
  data: Data,
  options: SearchOptions,
): Promise<[DirectionTest, Model]> {
  const dataset = checkData(data);
  // Its tests are calibrated for the paper's methods, so the default stays one of those.
  const { gaussians } = options;
  const method = gaussians === "auto"
    ? options.method
    : resolveModel({ ...options, gaussians }, dataset).method;
  const fit = await optimise(data, { ...options, method });
  const model = modelOf(fit, options, dataset);
  const residuals = normalisedResiduals(model, dataset)(valuesOf(fit));
  const [a, b, c] = [hsic, spearman, pearson].map((test) => test(dataset.values.x, residuals));
  // Under large x errors, a true x that is not Gaussian leaves a pattern in the residuals of `mnr`,
  // which would be blamed on the direction.
  const named = { ...options.fix, ...options.prior, ...options.init };
  const asked = options.method !== undefined ||
    withRole(model, "mean", "width").some(({ name }) => name in named);
  if (fit.method === "mnr" && !asked && a.pValue < LEVEL) {
    return testDirection(data, { ...options, gaussians: "auto" });
  }
  return [{ fit, hsic: a, spearman: b, pearson: c, residuals }, model];
}

/** Priors and fixed values carry over for the curve's parameters. The rest are in other units. */
function reverseOptions(
  options: CausalityOptions,
  model: Model,
  x: Float64Array,
  forward: OptimiseResult,
): SearchOptions {
  const [best, scatter] = [valuesOf(forward), scatterOf(model)];
  const held = model.curve.names.some((name) => name in forward.fixed || name in forward.prior);
  // A free line is its own inverse, and in this form a slope near 0 does no harm.
  const plain = model.curve.text === STRAIGHT_LINE && !held;
  const inverse = options.inverse !== undefined
    ? inY(options.inverse)
    : plain
    ? STRAIGHT_LINE
    : inverseOf(model, x, valuesFor(model.curveParameters, best));
  const { names } = curveOf(inverse);
  const shared = <T>(values: Record<string, T> = {}): Record<string, T> =>
    Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name)));
  return {
    ...options,
    model: inverse,
    prior: shared(options.prior),
    fix: { ...shared(options.fix), ...scatter.fixed === 0 && { [scatter.name]: 0 } },
    init: options.inverse === undefined && !plain ? shared(best) : {},
  };
}

/** A formula for x(y) may call its variable y, or x as every other model does. */
function inY(inverse: string | ModelFunction): string | ModelFunction {
  if (typeof inverse !== "string" || !curveOf(inverse).names.includes("y")) return inverse;
  if (/\bx\b/.test(inverse)) {
    throw new InputError(`the inverse gives x as a formula in y alone (found "${inverse}")`);
  }
  return inverse.replace(/\by\b/g, "x");
}
