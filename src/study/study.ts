/** From a user's options to the full description of a study. */
import { InputError } from "../errors.ts";
import { namesAmong } from "../model/groups.ts";
import { canonicalPrior } from "../model/priors.ts";
import type { Method, ModelOptions } from "../model/model.ts";
import { freeParameters, isOfRelation, namesOf } from "../model/parameter.ts";
import type { AnyData } from "../model/variables.ts";
import { requireChoice, requireFlag, requireInteger } from "../require.ts";
import { planFor, type SamplerOptions, seedOf } from "../sampler/options.ts";
import type { Plan } from "../sampler/plan.ts";
import { type Axes, requireFewCells } from "./axes.ts";
import { designsOf } from "./designs.ts";
import type { Copy } from "./like.ts";
import { modelsOf, requireProperFit } from "./models.ts";
import { type PresetName, PRESETS } from "./presets.ts";
import { type Source, withFormula } from "./relation.ts";
import { OFF, SETTINGS, type Settings } from "./settings.ts";

/** How every cell is fitted. */
export type FitSettings = Pick<
  ModelOptions,
  | "model"
  | "mixturePrior"
  | "prior"
  | "fix"
  | "init"
  | "nodes"
  | "scatterModel"
  | "student"
  | "each"
  | "pool"
>;

/** What decides a study's results. */
export interface StudyOptions extends Axes, FitSettings, SamplerOptions {
  /** One of the paper's experiments. Any other option overrides it. */
  preset?: PresetName;
  /** The number of mocks in each cell. The default is 150. */
  mocks?: number;
  /** Data whose error bars and fitted relation the mocks copy. */
  like?: AnyData;
  /** Whether to maximise each likelihood, and not sample it. There are then no pulls. */
  optimise?: boolean;
  /** Whether the fits ignore outliers, selection, asymmetry, limits on x and perpendicular scatter. */
  plain?: boolean;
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
export interface Study extends Source, Omit<FitSettings, keyof Source> {
  preset?: PresetName;
  plain?: true;
  seed: number;
  mocks: number;
  /** Absent where the likelihood is maximised. */
  sampling?: Plan;
  /** The budget of a fit with several Gaussians, if there is any. */
  mixtureBudget?: number;
  /** The parameters that are judged: those of the relation that all rows share, unless fixed. */
  parameters: string[];
  /** What differs between cells. The true value of a model's `a` is `truth.a`. */
  varying: string[];
  cells: Design[];
}

/** Exact quantiles need 16 bytes for each fit and judged parameter, and 16 more for the fit. */
const MOST_SUMMARY_BYTES = 320e6;
const mostFits = (parameters: number): number =>
  Math.floor(MOST_SUMMARY_BYTES / (16 * (1 + Math.max(3, parameters))));

/** The default budget, in gradients per effective sample. */
const PATIENCE = { single: 150, mixture: 600 };

const planOf = (options: SamplerOptions, gradientsPerEss: number): Plan =>
  planFor(options, { ess: 1000, gradientsPerEss, keepDraws: false });

/** `copy` stands for `options.like`: see `studyOf`. */
export function defineStudy(asked: StudyOptions, copy?: Copy): Study {
  const options = withFormula(asked, copy?.formula);
  if (asked.preset && options !== asked) {
    throw new InputError("a preset has the paper's scatter: leave out student and scatterModel");
  }
  const [each, pool] = [options.each, options.pool].map((given) => namesAmong(given).sort())
    .map((names) => names.length > 0 ? names : undefined);
  if ((each || pool) && !copy) {
    throw new InputError(`${each ? "each" : "pool"} needs groups: give like a table that has them`);
  }
  const relation = {
    scatterModel: options.scatterModel,
    student: requireFlag("student", options.student ?? false) || undefined,
    each,
    pool,
    like: copy?.like,
  };
  const names = Object.keys(PRESETS) as PresetName[];
  const preset = options.preset === undefined
    ? undefined
    : PRESETS[requireChoice("preset", options.preset, names)];
  const mocks = requireInteger("mocks", options.mocks ?? preset?.mocks ?? 150, 1, mostFits(0));
  const seed = seedOf(options);
  const sampling = samplingOf(options, options.optimise ?? preset?.optimise ?? false);
  const given = Object.fromEntries(Object.entries(options).filter(([, v]) => v !== undefined));

  const cells = (preset?.groups ?? [copy?.axes ?? {}]).flatMap((group) => {
    const truth = (group.truth || options.truth) && { ...group.truth, ...options.truth };
    return designsOf({ ...group, ...given, truth }, { ...options, ...relation });
  });
  requireFewCells(cells.length);
  const { model, mixturePrior } = options;
  const prior = sorted(options.prior, canonicalPrior);
  const [fix, init] = [sorted(options.fix), sorted(options.init)];
  const modelOf = modelsOf({ ...options, ...relation, plain: options.plain || undefined });
  const parameters = namesOf(freeParameters(modelOf(cells[0])).filter(isOfRelation));
  if (parameters.length === 0) {
    throw new InputError(
      "the curve and sig are all fixed or free in each group, so a study has nothing to judge",
    );
  }
  const [fits, most] = [cells.length * mocks, mostFits(parameters.length)];
  if (fits > most) {
    throw new InputError(
      `a study may have ${most} fits, and ${cells.length} cells of ${mocks} mocks make ${fits}: ` +
        "use fewer, or split it by one of its settings",
    );
  }
  const study: Study = {
    preset: options.preset,
    model,
    mixturePrior,
    prior,
    fix,
    init,
    nodes: options.nodes,
    plain: options.plain || undefined,
    seed,
    mocks,
    sampling,
    mixtureBudget: sampling && cells.some(({ gaussians = 1 }) => gaussians > 1)
      ? planOf(options, PATIENCE.mixture).budget
      : undefined,
    parameters,
    varying: varyingIn(cells),
    cells,
    ...relation,
  };
  for (const cell of cells) requireProperFit(cell, modelOf);
  return study;
}

/** The order in which names were typed is no part of a study. */
const sorted = <T>(
  values?: Record<string, T>,
  written = (_: string, value: T) => value,
): Record<string, T> | undefined =>
  values &&
  Object.fromEntries(Object.keys(values).sort().map((name) => [name, written(name, values[name])]));

function samplingOf(options: SamplerOptions, optimise: boolean): Plan | undefined {
  if (!optimise) return planOf(options, PATIENCE.single);
  const unused = (["sampler", "chains", "ess", "warmup", "draws", "budget"] as const)
    .find((name) => options[name] !== undefined);
  if (unused) {
    throw new InputError(
      `${unused} is for sampling, and this study maximises the likelihood: leave it out, ` +
        "or turn optimise off",
    );
  }
}

/** The value in a cell of one of `Study.varying`. */
export function settingOf(cell: Design, name: string): string | number | undefined {
  if (name.startsWith("truth.")) return cell.truth![name.slice(6)];
  const value: string | number | boolean | undefined = cell[name as "slope"] ?? OFF[name as "xSet"];
  return typeof value === "boolean" ? value ? "yes" : "no" : value;
}

function varyingIn(cells: readonly Design[]): string[] {
  const truths = Object.keys(cells[0].truth ?? {}).map((name) => `truth.${name}`);
  return ["group", ...truths, ...SETTINGS, "method", "gaussians"].filter((name) =>
    cells.some((cell) => settingOf(cell, name) !== settingOf(cells[0], name))
  );
}
