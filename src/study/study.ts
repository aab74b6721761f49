/** From a user's options to the full description of a study. */
import { InputError } from "../errors.ts";
import { requireEnoughRows } from "../fit/checks.ts";
import type { Data } from "../model/data.ts";
import {
  type Method,
  type Model,
  type ModelOptions,
  MOST_GAUSSIANS,
  resolveModel,
} from "../model/model.ts";
import { requireChoice, requireInteger } from "../require.ts";
import { planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan } from "../sampler/plan.ts";
import { type Axes, product, requireFewCells, steps, valuesOf } from "./axes.ts";
import { copyOf } from "./like.ts";
import { type PresetName, PRESETS } from "./presets.ts";
import type { Source } from "./recipe.ts";
import { SETTINGS, type Settings, settingsOf, TABLE_X, trueCurve } from "./settings.ts";

/** What decides a study's results. */
export interface StudyOptions
  extends Axes, Omit<ModelOptions, "method" | "gaussians">, SamplerOptions {
  /** One of the paper's experiments. Any other option overrides it. */
  preset?: PresetName;
  /** The number of mocks in each cell. The default is 150. */
  mocks?: number;
  /** Data whose error bars and fitted relation the mocks copy. */
  like?: Data;
  /** Whether to maximise each likelihood, and not sample it. There are then no pulls. */
  optimise?: boolean;
}

/** One choice of settings, and how its mocks are fitted. */
export interface Design extends Settings {
  /** The part of a preset that it belongs to: the setting swept, or the name of the point. */
  group?: string;
  /** The likelihood. */
  method: Method;
  /** The number of components, for `gmm`. */
  gaussians?: number;
}

/** A study in full. It is saved as JSON, and two studies are the same if their JSON is. */
export interface Study extends Source, Omit<ModelOptions, "method" | "gaussians"> {
  preset?: PresetName;
  seed: number;
  mocks: number;
  /** Absent where the likelihood is maximised. */
  sampling?: Plan;
  /** The parameters that are judged: the curve's and `sig`, unless fixed. */
  parameters: string[];
  /** What differs between cells. The true value of a model's `a` is `truth.a`. */
  varying: string[];
  cells: Design[];
}

/** Exact quantiles need 16 bytes for each fit and judged parameter, and 16 more for the fit. */
const MOST_SUMMARY_BYTES = 320e6;
export const mostFits = (parameters: number): number =>
  Math.floor(MOST_SUMMARY_BYTES / (16 * (1 + Math.max(3, parameters))));

/** The default budget, in gradients per effective sample. */
const PATIENCE = 150;

export function defineStudy(options: StudyOptions): Study {
  const names = Object.keys(PRESETS) as PresetName[];
  const preset = options.preset === undefined
    ? undefined
    : PRESETS[requireChoice("preset", options.preset, names)];
  if (preset && options.like) throw new InputError("give either a preset or like, not both");
  const mocks = requireInteger("mocks", options.mocks ?? preset?.mocks ?? 150, 1, mostFits(0));
  const seed = seedOf(options);
  const sampling = samplingOf(options, options.optimise ?? preset?.optimise ?? false);
  const copy = options.like && copyOf(options.like, options);
  const given = Object.fromEntries(Object.entries(options).filter(([, v]) => v !== undefined));

  const cells = (preset?.groups ?? [copy?.axes ?? {}]).flatMap((group) => {
    const truth = (group.truth || options.truth) && { ...group.truth, ...options.truth };
    return designsOf({ ...group, ...given, truth }, options);
  });
  requireFewCells(cells.length);
  const { model, mixturePrior } = options;
  const [prior, fix, init] = [sorted(options.prior), sorted(options.fix), sorted(options.init)];
  const parameters = [...trueCurve(model).names, "sig"].filter((name) =>
    !Object.hasOwn(fix ?? {}, name)
  );
  if (parameters.length === 0) {
    throw new InputError("the curve and sig are all fixed, so a study has nothing to judge");
  }
  if (cells.length * mocks > mostFits(parameters.length)) {
    throw new InputError(
      `a study may have ${
        mostFits(parameters.length)
      } fits, and ${cells.length} cells of ${mocks} ` +
        `mocks make ${cells.length * mocks}: use fewer, or split it by one of its settings`,
    );
  }
  const study: Study = {
    preset: options.preset,
    model,
    mixturePrior,
    prior,
    fix,
    init,
    seed,
    mocks,
    sampling,
    parameters,
    varying: varyingIn(cells),
    cells,
    like: copy?.like,
  };
  const modelOf = modelsOf(study);
  for (const cell of cells) requireProperFit(study, cell, modelOf);
  return study;
}

/** The order in which names were typed is no part of a study. */
const sorted = <T>(values?: Record<string, T>): Record<string, T> | undefined =>
  values && Object.fromEntries(Object.entries(values).sort(([a], [b]) => a < b ? -1 : 1));

function samplingOf(options: SamplerOptions, optimise: boolean): Plan | undefined {
  if (!optimise) return planFor(options, { ess: 1000, patience: PATIENCE, keepDraws: false });
  const unused = (["sampler", "chains", "ess", "warmup", "draws", "budget"] as const)
    .find((name) => options[name] !== undefined);
  if (unused) {
    throw new InputError(
      `${unused} is for sampling, and this study maximises the likelihood: leave it out, ` +
        "or turn optimise off",
    );
  }
}

function designsOf(axes: Axes & { group?: string }, { model, like }: StudyOptions): Design[] {
  const curve = model === undefined ? undefined : trueCurve(model);
  const points = product<unknown>(Object.fromEntries(SETTINGS.map((name) => [name, axes[name]])));
  const truths = axes.truth ? product(axes.truth) : [undefined];
  const fits = fitsOf(axes);
  requireFewCells(truths.length * points.length * fits.length);
  return truths.flatMap((truth) =>
    points.flatMap((point) => {
      const settings = settingsOf({ ...point, truth }, curve, like && TABLE_X);
      return fits.map((fit) => ({ ...axes.group && { group: axes.group }, ...settings, ...fit }));
    })
  );
}

function fitsOf({ method, gaussians = 1 }: Axes): Pick<Design, "method" | "gaussians">[] {
  const counts = gaussians === "auto"
    ? steps(1, MOST_GAUSSIANS, MOST_GAUSSIANS)
    : valuesOf("gaussians", gaussians);
  const mixture = counts.some((count) => count !== 1);
  const methods = valuesOf<Method>("method", method ?? (mixture ? "gmm" : "mnr"));
  if (mixture && !methods.includes("gmm")) {
    throw new InputError(`gaussians needs the method gmm (found ${methods.join(", ")})`);
  }
  return methods.flatMap((method): Pick<Design, "method" | "gaussians">[] =>
    method === "gmm" ? counts.map((gaussians) => ({ method, gaussians })) : [{ method }]
  );
}

/** The value in a cell of one of `Study.varying`. */
export const settingOf = (cell: Design, name: string): string | number | undefined =>
  name.startsWith("truth.") ? cell.truth![name.slice(6)] : cell[name as "slope"];

function varyingIn(cells: readonly Design[]): string[] {
  const truths = Object.keys(cells[0].truth ?? {}).map((name) => `truth.${name}`);
  return ["group", ...truths, ...SETTINGS, "method", "gaussians"].filter((name) =>
    cells.some((cell) => settingOf(cell, name) !== settingOf(cells[0], name))
  );
}

/** The model that fits a cell. Cells that are fitted alike get the same object. */
export function modelsOf(study: Study): (cell: Design) => Model {
  const { model, mixturePrior, prior, fix, init } = study;
  const known = new Map<string, Model>();
  return ({ method, gaussians, limits }) => {
    const key = `${method} ${gaussians} ${limits > 0}`;
    if (!known.has(key)) {
      const options = { model, mixturePrior, prior, fix, init, method, gaussians };
      known.set(key, resolveModel(options, { xErrors: true, limits: limits > 0 }));
    }
    return known.get(key)!;
  };
}

function requireProperFit(study: Study, cell: Design, modelOf: (cell: Design) => Model): void {
  const model = modelOf(cell);
  // A mixture's prior is proper, so further components need no further rows.
  const counted = cell.gaussians ? modelOf({ ...cell, gaussians: 1 }) : model;
  requireEnoughRows(counted, cell.points, " in a mock");
  if (cell.xerr === 0 && cell.yerr === 0 && (cell.scatter === 0 || study.fix?.sig === 0)) {
    throw new InputError("with xerr and yerr 0, a fit has no width unless there is scatter");
  }
  const reachesZero = (study.fix?.sig ?? model.bounds.get("sig")?.[0] ?? 0) === 0;
  const noOwnError = cell.yerr === 0 || Math.abs(cell.rho) === 1;
  if (cell.method === "prof" && cell.xerr > 0 && noOwnError && reachesZero) {
    throw new InputError(
      "prof is infinite at sig = 0 with no independent y error: " +
        "set yerr above 0 and rho between -1 and 1, or use mnr",
    );
  }
}
