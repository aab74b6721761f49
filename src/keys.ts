/** Refuses a key that is a slip for a real one, which would otherwise be ignored without a word. */
import { cached } from "./cached.ts";
import { InputError } from "./errors.ts";
import { distance } from "./nearest.ts";

/** Every key of a type. A list of this type cannot fall behind it. */
export type KeysOf<T> = Record<keyof T, true>;

/** Other ways to write the words that keys are made of. */
const SYNONYMS: [RegExp, string][] = [
  [/errors?|errs|uncertainty|unc|sigma|sig|stddev|std|sd/g, "err"],
  [/lim(?:its?|s)?/g, "lim"],
  [/upper|high|hi|plus/g, "up"],
  [/lower|low|minus/g, "lo"],
  [/cov(?:ariance)?(?:matrix)?/g, "cov"],
  [/^fixed$/, "fix"],
  [/^initial$/, "init"],
  // Limits are on y unless they say otherwise.
  [/^y(?=(?:up|lo)lim$)|(?<=^(?:up|lo)lim)y$/, ""],
  [/^(?:e|err)([xy])/, "$1err"],
  [/^[ds]([xy])$/, "$1err"],
  [/^(?:rhoxy|corr|correlations?)$/, "rho"],
  [/^(up|lo)([xy]err)$/, "$2$1"],
  [/^([xy])(up|lo)err$/, "$1err$2"],
  [/^((?:up|lo)lim)x$/, "x$1"],
  [/^(?:n|num)(?=chains|draws|workers|mocks|points|nodes|gaussians|warmup)/, ""],
];

/** Words in their own right, which a program may well pass, although they are near a key. */
const WORDS = new Set(
  ("note notes mode modes modal speed send sample samples sampled line link plan shards shared " +
    "scaled plate xlim year").split(" "),
);

/** Shorter keys are one edit from too many words. */
const SHORTEST = 4;

const letters = (key: string): string => key.toLowerCase().replace(/[\s._-]/g, "");

const meanings = new Map<string, string>();

const meaning = (key: string): string =>
  cached(
    meanings,
    key,
    () => SYNONYMS.reduce((text, [pattern, word]) => text.replace(pattern, word), letters(key)),
  );

function isSlip(key: string, real: string): boolean {
  const [given, wanted] = [letters(key), letters(real)];
  if (WORDS.has(given)) return false;
  if (meaning(key) === meaning(real)) return true;
  // "zerr" and "x2err" are the errors of other variables.
  if (given[0] !== wanted[0] || /\d/.test(given)) return false;
  return wanted.length >= SHORTEST && distance(given, wanted) <= 1;
}

/**
 * Throws if `given` has a near miss of one of `keys` in place of that key. Any other key is
 * allowed. `what` names the object for the message.
 */
export function refuseNearMisses(what: string, given: object, keys: Record<string, true>): void {
  const values = (given ?? {}) as Record<string, unknown>;
  // An array given by mistake has a key for each of its values.
  if (typeof values !== "object" || Symbol.iterator in values) return;
  for (const key of Object.keys(values)) {
    if (Object.hasOwn(keys, key) || values[key] === undefined) continue;
    const near = Object.keys(keys).filter((real) => isSlip(key, real));
    const real = near.find((real) => meaning(real) === meaning(key)) ?? near[0];
    if (real === undefined || values[real] !== undefined) continue;
    throw new InputError(`${what}: "${key}" would be ignored; did you mean "${real}"?`);
  }
}
