/** The priors that a user gives, joined to the defaults. */
import { InputError } from "../errors.ts";
import { standardise } from "../stats/standardise.ts";
import { columnsOf } from "./columns.ts";
import type { Declared } from "./declare.ts";
import { distributionOf } from "./distributions.ts";
import type { DataTraits, ModelOptions } from "./model.ts";
import { type Prior, ROLES } from "./parameter.ts";

/** The ends of a flat prior; `null` or an infinity leaves an end open. */
export type PriorRange = readonly [number | null, number | null];

/**
 * A range; a distribution, such as `"normal(10, 0.01)"`; or a distribution and a range that truncates
 * it, such as `["normal(0, 1)", [0, null]]`.
 */
export type PriorOption = PriorRange | string | readonly [string, PriorRange];

/** The distribution's text and the range in a prior that a user gave, either of which may be absent. */
function partsOf(name: string, given: PriorOption): { text?: string; ends?: PriorRange } {
  if (typeof given === "string") return { text: given };
  const isRange = (ends: unknown): ends is PriorRange =>
    Array.isArray(ends) && ends.every((end) => end === null || typeof end === "number");
  if (isRange(given)) return { ends: given };
  if (Array.isArray(given) && typeof given[0] === "string" && isRange(given[1])) {
    return { text: given[0], ends: given[1] };
  }
  throw new InputError(
    `prior: ${name} needs two ends, as [low, high]; a distribution, as "normal(0,1)"; or both, as ` +
      `["normal(0,1)", [0, null]] (found ${JSON.stringify(given)})`,
  );
}

/** The same prior, written in the one way that a saved study compares. */
export function canonicalPrior(name: string, given: PriorOption): PriorOption {
  const { text, ends } = partsOf(name, given);
  if (text === undefined) return ends!;
  const written = distributionOf(`prior: ${name}`, text).text;
  return ends ? [written, ends] : written;
}

/** The distributions among priors, as a result lists them. */
export function priorDistributionsOf(
  priors: ModelOptions["prior"] = {},
): { priorDistributions?: Record<string, string> } {
  const texts = Object.entries(priors).map(([name, given]) => [name, partsOf(name, given).text])
    .filter(([, text]) => text);
  return texts.length > 0 ? { priorDistributions: Object.fromEntries(texts) } : {};
}

/** Priors as flat ones, over the values that each allows. */
export const rangesAmong = (priors: ModelOptions["prior"] = {}): Record<string, PriorRange> =>
  Object.fromEntries(
    Object.entries(priors).map(([name, given]) => {
      const { text, ends = [null, null] } = partsOf(name, given);
      if (text === undefined) return [name, ends];
      const [low, high] = distributionOf(`prior: ${name}`, text).support;
      return [name, [Math.max(low, ends[0] ?? low), Math.min(high, ends[1] ?? high)]];
    }),
  );

export function priorOf(
  declared: Declared,
  given: PriorOption | undefined,
  data: DataTraits,
): Prior {
  const { name, role } = declared;
  const { text, ends = [null, null] } = given === undefined ? {} : partsOf(name, given);
  const distribution = text === undefined ? undefined : distributionOf(`prior: ${name}`, text);
  // A distribution is proper, and so needs no default ends.
  const { range: usual, relative } = distribution
    ? { range: undefined, relative: undefined }
    : defaultOf(declared, data);
  const within = [ROLES[role].support, ...distribution ? [distribution.support] : []];
  const [low, high] = [Math.max, Math.min].map((tighter, side) => {
    const end = usual && !Number.isFinite(ends[side]) ? usual[side] : ends[side];
    return tighter(
      ...within.map((support) => support[side]),
      ...end === null || end === undefined ? [] : [end],
    );
  });
  if (!(low < high)) {
    const under = distribution ? ` under ${distribution.text}` : "";
    throw new InputError(`prior: the range of ${name}${under}, ${low} to ${high}, is empty`);
  }
  const open = (side: number): number =>
    Number.isFinite(ends[side]) ? (side ? Infinity : -Infinity) : relative![side];
  return {
    range: [low, high],
    distribution,
    relative: relative && [open(0), open(1)],
    listed: given !== undefined || usual !== undefined,
  };
}

/** A table's own spread makes relative ends plain numbers. A mock's is known only once it is made. */
function defaultOf(
  declared: Declared,
  { values }: DataTraits,
): Pick<Declared, "range" | "relative"> {
  const { role, relative, exchangeable } = declared;
  const { axis, support } = ROLES[role];
  if (!relative || !values || exchangeable || role === "meanSpread") return declared;
  const { mean, sd } = standardise(
    axis === "y" ? values.y : values[columnsOf(declared.variable ?? 0).value]!,
  );
  const origin = support[0] === 0 ? 0 : mean;
  return sd > 0 ? { range: [origin + relative[0] * sd, origin + relative[1] * sd] } : declared;
}
