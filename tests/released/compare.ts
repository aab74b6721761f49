/** How far an outcome may be from the released one. Keys may be added, but none lost or retyped. */
import { SIGMAS } from "../support/assert.ts";

/** These depend on the machine, the wording or the path that a run took. Only their types count. */
const FREE = new Set([
  ...["seconds", "gradients", "medianGradients", "divergences", "check", "message", "reason"],
  ...["rhat", "ess", "essBulk", "essTail", "medianEss", "mcse", "cores", "auto"],
]);
/** Lists that may gain entries anywhere. */
const SETS = new Set(["flags", "names", "figures", "numbers"]);
/** A number in a table may gain digits. */
const roundsTo = (own, printed) =>
  Number(own).toFixed(String(printed).split(".")[1]?.length ?? 0) === String(printed);
/** Warnings that the luck of the chains may give or withhold. */
const CHANCE_WARNINGS = new Set(["divergences", "low-ess", "high-rhat"]);

/** Relative, for what is worked out directly: only the order of the arithmetic may differ. */
const ROUNDING = 1e-9;
/** Relative, for what follows from a search, which may stop at a slightly different place. */
const SEARCH = 1e-4;
/** The Monte Carlo errors of a normal posterior's summaries, in sd/√ESS. */
const ERRORS = { mean: 1, sd: 1, median: 1.3, q16: 1.6, q84: 1.6, q025: 2.7, q975: 2.7 };

const typeOf = (value) => value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
const relative = (share) => (value) => share * (1 + Math.abs(value));
const anything = () => Infinity;

/** Both runs have a Monte Carlo error, which is taken to be that of the released one. */
const noise = (ess) => SIGMAS * Math.sqrt(2 / ess);
const essOf = ({ essBulk, essTail }) => Math.min(essBulk, essTail);

/**
 * The rule for the numbers in `node`, which holds for all below it unless they have their own. A
 * rule gives the tolerance from a number, its key, the object that holds it and its path.
 */
function ruleFor(node, inherited) {
  if ("sampler" in node && "converged" in node) return node.converged ? fitRule(node) : anything;
  if (node.estimator) return node.estimator === "maximum" ? relative(SEARCH) : studyRule(node);
  if ("mock" in node && "status" in node) return node.ess ? rowRule(node) : relative(SEARCH);
  return "aic" in node || "hsic" in node ? relative(SEARCH) : inherited;
}

/** A summary with no ESS of its own has that of the fit's worst parameter. */
function fitRule({ parameters }) {
  const least = Math.min(...Object.values(parameters).map(essOf));
  return (value, key, holder, path) => {
    // No quantity between 0 and 1 has a larger variance than p(1 − p).
    if (path.includes(".outlierProbability")) {
      return noise(least) * Math.sqrt(value * (1 - value) + 1 / least);
    }
    if (!(key in ERRORS)) return relative(ROUNDING)(value);
    return noise(essOf(holder) || least) * ERRORS[key] * holder.sd;
  };
}

/**
 * Pulls are in posterior widths, so their Monte Carlo error is known. That of an estimate is not in
 * a summary, nor is that of the truncated normal behind a pull of `sig`; the rows test those.
 */
function studyRule({ cells }) {
  const least = Math.min(...cells.map(({ medianEss }) => medianEss));
  return (value, _key, _holder, path) => {
    if (/\.(estimates|pulls\.sig|mostBiased)\b/.test(path)) return Infinity;
    return relative(path.includes(".pulls.") ? noise(least) : ROUNDING)(value);
  };
}

/** A row of fits.csv has `A_sd` where one from the library has `parameters[0].sd`. */
const rowRule = ({ ess }) => (value, key, holder) => {
  if (/pull$/.test(key)) return Infinity;
  if (!/(estimate|sd)$/.test(key)) return relative(ROUNDING)(value);
  return noise(ess) * holder[key.replace(/estimate$/, "sd")];
};

/** Every way in which `found` falls short of `released`. With `exact`, nothing is free to change. */
export function* differences(found, released, path, exact, rule = relative(ROUNDING)) {
  if (found?.thrown) return yield `${path}: ${found.thrown}`;
  if (typeOf(found) !== typeOf(released)) {
    return yield `${path} is ${typeOf(found)}, and was ${typeOf(released)}`;
  }
  if (Array.isArray(released) && found.length !== released.length) {
    return yield `${path} has ${found.length} entries, and had ${released.length}`;
  }
  rule = ruleFor(released, rule);
  for (const [key, was] of Object.entries(released)) {
    const [now, at] = [found[key], `${path}.${key}`];
    if (typeOf(now) !== typeOf(was)) yield `${at} is ${typeOf(now)}, and was ${typeOf(was)}`;
    else if (SETS.has(key)) {
      yield* was.filter((item) =>
        !now.some((own) => own === item || (key === "numbers" && roundsTo(own, item)))
      ).map((item) => `${at} lacks ${item}`);
    } else if (key === "warnings" && !exact) {
      for (const warning of was.filter(({ code }) => !CHANCE_WARNINGS.has(code))) {
        const same = now.find(({ code }) => code === warning.code);
        yield* differences(same, warning, `${at}.${warning.code}`);
      }
    } else if (key === "candidates" && !exact) {
      // Past the best count, the spare components have many maxima, and a search may end at any.
      const best = 1 + was.findIndex(({ bic }) => was.every((other) => bic <= other.bic));
      yield* differences(now.slice(0, best), was.slice(0, best), at, exact, rule);
    } else if (key === "adapters") {
      for (const adapter of now) yield* typeDifferences(adapter, was[0] ?? {}, at);
    } else if (was instanceof Object) yield* differences(now, was, at, exact, rule);
    else if (now === was || (!exact && FREE.has(key))) continue;
    else if (exact || typeof was !== "number") yield `${at} is ${now}, and was ${was}`;
    else {
      const tolerance = rule(was, key, released, at);
      if (Math.abs(now - was) <= tolerance) continue;
      yield `${at} is ${now}, not within ${tolerance.toPrecision(2)} of ${was}`;
    }
  }
}

const typeDifferences = (found, released, path) =>
  Object.keys(released).filter((key) => typeOf(found[key]) !== typeOf(released[key]))
    .map((key) => `${path}.${key} is ${typeOf(found[key])}, and was ${typeOf(released[key])}`);
