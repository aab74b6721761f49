/** Mocks that copy a user's table (Bartlett & Desmond 2023, §4). */
import { InputError } from "../errors.ts";
import { optimise } from "../fit/optimise.ts";
import { trendFor } from "../inference/initial/nuisance.ts";
import { probeRows } from "../inference/rows.ts";
import { columnsOf, isFurther } from "../model/columns.ts";
import { STRAIGHT_LINE } from "../model/curve.ts";
import { checkData, type Dataset } from "../model/data.ts";
import { EXTENSIONS, isStructured, requirePlain } from "../model/features.ts";
import { effectsOf, rowsByGroup } from "../model/groups.ts";
import { expectedErrors } from "../model/likelihood/plane.ts";
import { unshifted } from "../model/likelihood/row.ts";
import { type Model, resolveModel } from "../model/model.ts";
import {
  isOfRelation,
  modelsX,
  type Named,
  ofVariable,
  type Role,
  valuesFor,
} from "../model/parameter.ts";
import { rangesAmong } from "../model/priors.ts";
import type { AnyData } from "../model/variables.ts";
import { quantile } from "../stats/diagnostics.ts";
import type { Axes } from "./axes.ts";
import { defineStudy, type Study, type StudyOptions } from "./study.ts";
import { type Structure, type Template, type TrueValues, xdistsOf } from "./template.ts";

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

/** A table's error bars and fit, as a template and the settings that go with it. */
export interface Copy {
  like: Template;
  axes: Axes;
  /** Present if the template has a structure: the default formula for its variables. */
  formula?: string;
}

/** The study that `options` describe. A table to copy is fitted first. */
export async function studyOf(options: StudyOptions): Promise<Study> {
  return defineStudy(options, options.like && await copyOf(options.like, options));
}

async function copyOf(table: AnyData, options: StudyOptions): Promise<Copy> {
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
  requirePlain(new Set(data.features), "like", "it copies only plain measurements", EXTENSIONS);
  const { model: formula, fix, init, scatterModel, student, each, pool } = options;
  // A distribution would pull the mocks' truth towards itself, and so hide its own bias.
  const prior = rangesAmong(options.prior);
  const relation = { model: formula, prior, fix, init, scatterModel, student, each, pool };
  const population = resolveModel({ ...relation, method: "mnr" }, data);
  const hasStructure = Boolean(data.variables) || isStructured(population.features);
  // Exact variables are a design, such as the days of a trial, which every mock repeats.
  const fitting = { ...relation, method: hasStructure && !data.xErrors ? "unif" : "mnr" } as const;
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

  const { x, xerr, yerr, rho } = data.values;
  const sorted = x.toSorted();
  const [first, ...others] = modelsX(model) ? trueValuesOf(model, data, best) : [];
  // A uniform x would lose what ties it to the other variables and to the groups.
  const isAlone = first && !model.features.has("variables") && !data.groups;
  const like: Template = {
    x: [...x],
    fitted: first?.fitted,
    xerr: [...xerr],
    yerr: [...yerr],
    rho: rho.some(Boolean) ? [...rho] : undefined,
    gaussian: first?.gaussian,
    ...first?.widths && { widths: first.widths },
    narrow: isAlone ? [quantile(sorted, 0.16), quantile(sorted, 0.84)] : undefined,
    wide: isAlone ? [sorted[0], sorted.at(-1)!] : undefined,
    structure: hasStructure ? structureOf(model, data, best, others) : undefined,
  };
  const shared = model.parameters.filter((one) => isOfRelation(one) && !one.each);
  const scatter = shared.find(({ role }) => role === "scatter");
  const truth = Object.fromEntries(
    shared.filter((one) => one !== scatter).map(({ name }) => [name, best[name]]),
  );
  return {
    like,
    formula: hasStructure ? data.plane ?? STRAIGHT_LINE : undefined,
    axes: {
      ...formula === undefined && !hasStructure ? { slope: best.A, intercept: best.B } : { truth },
      scatter: scatter && best[scatter.name],
      points: data.count,
      xerr: average(xerr),
      yerr: average(yerr),
      rho: average(rho),
      xdist: xdistsOf(like),
    },
  };
}

/** The modes are those for a Gaussian scatter, and the curve made straight at the observed values. */
function trueValuesOf(model: Model, data: Dataset, best: Named): TrueValues[] {
  const errors = probeRows(
    model,
    data,
    (row, values, units) =>
      expectedErrors(unshifted(row, values.shifts), values, values.population![0])
        .map((error, k) => error.mul(units.variables[k].scale)),
  )({ ...best, ...shiftsOf(model, data) });
  return errors.map((own, k) => {
    const { value, error } = columnsOf(k);
    const [mean, width] = (["mean", "width"] as const).map((role) => ofVariable(model, role, k)[0]);
    const names = effectsOf(model).find(({ parameter }) => parameter === width)?.names;
    const widths = names && data.values.group!.map((group) => best[names[group]]);
    return {
      fitted: Array.from(data.values[value]!, (observed, i) => {
        const bar = data.values[error]![i];
        return bar === 0 ? observed : settled(observed - own[i], bar);
      }),
      gaussian: [
        valuesFor([mean], best)[0],
        widths ? average(widths) : valuesFor([width], best)[0],
      ] as [number, number],
      ...widths && { widths: [...widths] },
    };
  });
}

/** Each group's shift in the mean of each variable, by moments. */
function shiftsOf(model: Model, data: Dataset): Named {
  return Object.fromEntries(
    effectsOf(model).filter(({ parameter }) => !parameter).flatMap(({ variable, names }) => {
      const { within, groups } = trendFor(model, data, variable!);
      const { means, between } = groups!;
      return rowsByGroup(data.values.group!, names.length).map(({ length }, group) => [
        names[group],
        means[group] * between / (between + within / length) || 0,
      ]);
    }),
  );
}

function structureOf(model: Model, data: Dataset, best: Named, others: TrueValues[]): Structure {
  const ofEach = (role: Role): number[][] =>
    Array.from({ length: model.modelled }, (_, k) => valuesFor(ofVariable(model, role, k), best));
  const further = Object.entries(data.values).filter(([name]) =>
    isFurther(name) && name !== "explained"
  );
  const free = effectsOf(model).flatMap(({ spread, names }) => spread ? [] : names);
  return {
    variables: data.variables,
    groups: data.groups,
    columns: Object.fromEntries(further.map(([name, values]) => [name, [...values!]])),
    own: Object.fromEntries(free.map((name) => [name, best[name]])),
    others,
    correlations: ofEach("correlation"),
    trends: ofEach("trend"),
    spreads: ofEach("meanSpread").map(([spread = 0]) => spread),
  };
}
