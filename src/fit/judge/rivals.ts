/** Settles the options of each model in a comparison, so that their scores mean the same. */
import { InputError } from "../../errors.ts";
import { refuseNearMisses } from "../../keys.ts";
import { curveOf, type ModelFunction, STRAIGHT_LINE } from "../../model/curve.ts";
import type { Dataset } from "../../model/data.ts";
import { isCurved } from "../../model/features.ts";
import { MODEL_KEYS } from "../../model/keys.ts";
import { isProfile } from "../../model/method.ts";
import { type Model, resolveModel } from "../../model/model.ts";
import { modelsX, namesOf } from "../../model/parameter.ts";
import { chooseMethod } from "../choose.ts";
import type { CompareOptions } from "../compare.ts";
import { describe, distributionsOf, extensionsOf } from "../description.ts";
import type { FitOptions } from "../fit.ts";
import type { ChoiceOptions } from "../optimise.ts";
import { requireScores } from "./scores.ts";

export interface Rival {
  /** Whole, with the method. */
  settings: FitOptions;
  /** As the user wrote it. */
  model: string;
  label: string;
}

const BY_NAME = ["prior", "fix", "init"] as const;

/** Any number of Gaussians above 1 has the same treatment of x, and the same needs. */
const resolved = (settings: FitOptions, data: Dataset): Model =>
  resolveModel({
    ...settings,
    gaussians: settings.gaussians === "auto" ? 2 : settings.gaussians,
  }, data);

export async function comparable(data: Dataset, options: CompareOptions): Promise<Rival[]> {
  const { models, ...shared } = options ?? {};
  if (!Array.isArray(models) || models.length < 2) {
    throw new InputError(
      `compare needs two models or more (found ${
        Array.isArray(models) ? models.length : "no list"
      })`,
    );
  }
  const own = models.map(optionsOf);
  const texts = own.map(({ model = shared.model }) => model ?? data.plane ?? STRAIGHT_LINE);
  const formulas = withEveryVariable(texts, own.map((one) => ({ ...shared, ...one })), data);
  const all = withShared(own.map((one, k) => ({ ...one, model: formulas[k] })), shared, data);
  await settleMethods(all, data);

  const fitted = all.map((settings) => resolved(settings, data));
  const labels = labelsOf(texts.map(String), all, fitted, data);
  const treatments = fitted.map(treatmentOf);
  const odd = treatments.findIndex((treatment) => treatment !== treatments[0]);
  fitted.forEach((model, k) => requireScores(model, data, { ...all[k], loo: true }));
  if (odd >= 0) {
    throw new InputError(
      `these models cannot be compared: in "${labels[0]}" ${treatments[0]}, but in ` +
        `"${labels[odd]}" ${
          treatments[odd]
        }. Give them one method, or choose among mnr, gmm and flex`,
    );
  }
  return all.map((settings, k) => ({ settings, model: String(texts[k]), label: labels[k] }));
}

function optionsOf(given: CompareOptions["models"][number], k: number): ChoiceOptions {
  if (typeof given === "string" || typeof given === "function") return { model: given };
  if (typeof given !== "object" || given === null) {
    throw new InputError(`models[${k}] is a formula, a function or options (found ${given})`);
  }
  const keys = { ...MODEL_KEYS, criterion: true } as const;
  refuseNearMisses(`models[${k}]`, given, keys);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const stray = entries.find(([key]) => !Object.hasOwn(keys, key));
  if (stray) {
    throw new InputError(
      `models[${k}]: "${stray[0]}" is no part of a model; all share the data and the sampler`,
    );
  }
  return Object.fromEntries(entries);
}

/** A variable that only some formulas use is still data in the rest, so that all have the same. */
function withEveryVariable(
  models: (string | ModelFunction)[],
  settings: ChoiceOptions[],
  { variables = [] }: Dataset,
): (string | ModelFunction)[] {
  const names = variables.map(({ name }) => name);
  if (names.length === 0) return models;
  const used = models.map((model, k) =>
    [model, settings[k].scatterModel ?? "0"].flatMap((one) => curveOf(one, names).variables!)
  );
  return models.map((model, k) =>
    names.filter((name) => !used[k].includes(name) && used.flat().includes(name)).reduce(
      (whole: string | ModelFunction, name): string | ModelFunction =>
        typeof whole === "string"
          ? `${whole} + 0*${name}`
          : (x, given, math) => given[name].mul(0).add(whole(x, given, math)),
      model,
    )
  );
}

/** What is said of a parameter holds in the models that have it. A name that none has is left to be refused. */
function withShared(own: ChoiceOptions[], shared: FitOptions, data: Dataset): FitOptions[] {
  const hasMixture = own.some(({ method }) => method === "gmm");
  const merged = own.map((one): FitOptions => {
    const isSingle = hasMixture && (one.method ?? shared.method) !== "gmm";
    return { ...shared, ...isSingle && { gaussians: undefined, mixturePrior: undefined }, ...one };
  });
  const bare = { prior: {}, fix: {}, init: {}, each: [] };
  const namesIn = (settings: FitOptions): string[] =>
    namesOf(resolved({ ...settings, ...bare }, data).parameters);
  const holds = (known: string[][], k: number, name: string): boolean =>
    known[k].includes(name) || !known.flat().includes(name);

  const unpooled = merged.map((one) => namesIn({ ...one, pool: [] }));
  merged.forEach((one, k) => {
    for (const key of (["each", "pool"] as const).filter((key) => !own[k][key] && shared[key])) {
      const given = shared[key]!;
      one[key] = (typeof given === "string" ? given.split(",").map((name) => name.trim()) : given)
        .filter((name) => holds(unpooled, k, name));
    }
  });
  const known = merged.map(namesIn);
  return merged.map((one, k) => ({
    ...one,
    ...Object.fromEntries(BY_NAME.map((key) => {
      const common = Object.entries(shared[key] ?? {}).filter(([name]) => holds(known, k, name));
      return [key, { ...Object.fromEntries(common), ...own[k][key] }];
    })),
  }));
}

/** Those with no method all take one: the default, or `flex` if any of them needs it. */
async function settleMethods(all: FitOptions[], data: Dataset): Promise<void> {
  const open = all.filter((one) => one.method === undefined);
  const plain: FitOptions[] = [];
  let needsFlex = false;
  for (const settings of open) {
    const model = resolved(settings, data);
    const { method, features, nodes } = model;
    const mayFlex = !features.has("severalNoisy") && !features.has("dense") && !nodes;
    // With no scatter the default is a distance from the curve, which predicts nothing.
    if (isProfile(method)) needsFlex ||= mayFlex && isCurved(features);
    else if (method === "mnr" && !needsFlex) {
      const chosen = await chooseMethod(data, { ...settings, gaussians: undefined });
      needsFlex = chosen.model.method === "flex";
    }
    settings.method = isProfile(method) ? "mnr" : method;
    if (settings.method === "mnr" && mayFlex) plain.push(settings);
  }
  if (needsFlex) { for (const settings of plain) settings.method = "flex"; }
}

/** What the likelihood is a density of, in words. */
function treatmentOf(model: Model): string {
  if (modelsX(model)) {
    return model.modelled > 1
      ? `the true values of ${model.modelled} variables have a population`
      : "the true x have a population";
  }
  return model.features.has("xSet")
    ? "the x were set"
    : `the true x are uniform${model.features.has("perpendicular") ? " along the curve" : ""}`;
}

/** Each formula, with whatever else the models do not all have. */
function labelsOf(texts: string[], all: FitOptions[], models: Model[], data: Dataset): string[] {
  const traits = models.map((model, k) => {
    const description = describe(model, data);
    const isRepeated = texts.filter((text) => text === texts[k]).length > 1;
    return [
      `${model.method}${all[k].gaussians ? ` ${all[k].gaussians}` : ""}`,
      ...extensionsOf(description),
      ...isRepeated ? distributionsOf(description) : [],
      ...Object.entries(all[k].fix ?? {}).map(([name, value]) => `${name} = ${value}`),
    ];
  });
  const labels = traits.map((own, k) =>
    [texts[k], ...own.filter((one) => !traits.every((other) => other.includes(one)))].join("; ")
  );
  return labels.map((label, k) =>
    labels.indexOf(label) === labels.lastIndexOf(label) ? label : `${label} (${k + 1})`
  );
}
