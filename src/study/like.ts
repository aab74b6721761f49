/** Mocks that copy a user's table (Bartlett & Desmond 2023, §4). */
import { InputError } from "../errors.ts";
import { optimise } from "../fit/optimise.ts";
import { compileCurve } from "../inference/curve_values.ts";
import { checkData, type Data } from "../model/data.ts";
import { rangesAmong } from "../model/priors.ts";
import { requirePlain } from "../model/features.ts";
import { resolveModel } from "../model/model.ts";
import { scatterOf, valuesFor, withRole } from "../model/parameter.ts";
import { quantile } from "../stats/diagnostics.ts";
import type { Axes } from "./axes.ts";
import type { Template } from "./recipe.ts";
import { TABLE_X } from "./settings.ts";
import { defineStudy, type Study, type StudyOptions } from "./study.ts";

/** The settings that the table decides. */
const DECIDED = [
  "points",
  "xerr",
  "yerr",
  "rho",
  "scale",
  "xshift",
  "selection",
  "xskew",
  "yskew",
] as const;

const average = (values: Float64Array): number =>
  +(values.reduce((total, value) => total + value, 0) / values.length).toPrecision(12);

/** Drops the digits in which machines may differ, so that shards agree on what their study is. */
function settled(value: number, spread: number): number {
  if (!(spread > 0 && spread < Infinity)) return value;
  const place = Math.floor(Math.log10(spread)) - 3;
  return Number(`${BigInt(Math.round(value / 10 ** place))}e${place}`);
}

/** A table's error bars and `mnr` fit, as a template and the settings that go with it. */
export interface Copy {
  like: Template;
  axes: Axes;
}

/** The study that `options` describe. A table to copy is fitted first. */
export async function studyOf(options: StudyOptions): Promise<Study> {
  return defineStudy(options, options.like && await copyOf(options.like, options));
}

async function copyOf(table: Data, options: StudyOptions): Promise<Copy> {
  if (options.preset) throw new InputError("give either a preset or like, not both");
  const clash = DECIDED.find((name) => options[name] !== undefined);
  if (clash) throw new InputError(`${clash} cannot be set with like: the table decides it`);
  const data = checkData(table);
  if (data.covariance) throw new InputError("like copies error bars, and not a full covariance");
  if (data.limits) {
    throw new InputError(
      "like cannot copy a table's limits, since it does not say how they arose: " +
        "keep the detections with where, and censor the mocks with limits",
    );
  }
  requirePlain(new Set(data.features), "like", "it copies only plain measurements");
  const { model: formula, fix, init } = options;
  // A distribution would pull the mocks' truth towards itself, and so hide its own bias.
  const prior = rangesAmong(options.prior);
  const fitting = { model: formula, prior, fix, init, method: "mnr" } as const;
  const model = resolveModel(fitting, data);
  const { converged, parameters, fixed, warnings } = await optimise(table, fitting);
  if (!converged) {
    throw new InputError(
      "the table has no single best fit for mocks to follow. " +
        warnings.map(({ message }) => message).join(" "),
    );
  }
  const best = { ...fixed };
  for (const [name, { value, sd }] of Object.entries(parameters)) best[name] = settled(value, sd);

  const { x, y, xerr, yerr, rho } = data.values;
  const sorted = x.toSorted();
  const curve = compileCurve(model)(x)(valuesFor(model.curveParameters, best));
  const [sig, mu, w] = valuesFor([scatterOf(model), ...withRole(model, "mean", "width")], best);
  // The mode of each true x, for the curve made straight at the observed x, as the likelihood has it.
  const fitted = Array.from(x, (observed, i) => {
    if (xerr[i] === 0) return observed;
    const share = w ** 2 / (w ** 2 + xerr[i] ** 2);
    const [shift, variance] = [(1 - share) * (mu - observed), share * xerr[i] ** 2];
    const lever = curve.slope[i] - rho[i] * yerr[i] / xerr[i];
    const yVariance = yerr[i] ** 2 * (1 - rho[i] ** 2) + sig ** 2 + lever ** 2 * variance;
    const deviation = y[i] - curve.value[i] - lever * shift;
    return settled(observed + shift + (variance * lever * deviation / yVariance || 0), xerr[i]);
  });
  const truth = Object.fromEntries(model.curve.names.map((name) => [name, best[name]]));
  return {
    like: {
      x: [...x],
      fitted,
      xerr: [...xerr],
      yerr: [...yerr],
      rho: rho.some(Boolean) ? [...rho] : undefined,
      gaussian: [mu, w],
      narrow: [quantile(sorted, 0.16), quantile(sorted, 0.84)],
      wide: [sorted[0], sorted.at(-1)!],
    },
    axes: {
      ...formula === undefined ? { slope: best.A, intercept: best.B } : { truth },
      scatter: sig,
      points: data.count,
      xerr: average(xerr),
      yerr: average(yerr),
      rho: average(rho),
      xdist: TABLE_X,
    },
  };
}
