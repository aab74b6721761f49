import assert from "node:assert/strict";
import { describe } from "../../src/fit/description.ts";
import { findMaximum } from "../../src/fit/maximum.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";

export function randomFor(label, index = 0) {
  const random = new Random(keyFor(1, label, index));
  return { uniform: () => random.uniform(), normal: () => random.normals(new Float64Array(1))[0] };
}

export const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
export const logNormal = (value, mean, sd) =>
  -(((value - mean) / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

export function logSum(logs) {
  const top = logs.reduce((a, b) => Math.max(a, b));
  return top + Math.log(sum(logs.map((log) => Math.exp(log - top))));
}

/** Points about a curve, whose true x are even over `span`. `scatter` may be a function of x. */
export function sample(random, curve, { n = 40, span = [0, 10], xerr = 0, yerr = 0, scatter = 0 }) {
  const truth = listOf(n, () => span[0] + (span[1] - span[0]) * random.uniform());
  return {
    x: truth.map((x) => x + xerr * random.normal()),
    y: truth.map((x) =>
      curve(x) + Math.hypot(yerr, scatter.call?.(null, x) ?? scatter) * random.normal()
    ),
    xerr,
    yerr,
  };
}

/** As `optimise`, without measuring the method's bias, which for a curve takes most of the time. */
export async function maximum(given, options = {}) {
  const data = checkData(given), model = resolveModel(options, data);
  return { ...describe(model, data), ...await findMaximum(model, data, {}) };
}

/** Prints the share of trials that succeeded, and holds it to its binomial error. */
export function assertShare(flags, expected, what) {
  const share = sum(flags.map(Number)) / flags.length;
  console.log(`${what}: ${(100 * share).toFixed(1)}% of ${flags.length}`);
  assertNear(share, expected, SIGMAS * Math.sqrt(expected * (1 - expected) / flags.length), what);
}

export const refuses = (work, message) =>
  assert.rejects(async () => await work(), { name: "InputError", message });
