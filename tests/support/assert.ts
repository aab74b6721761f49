import assert from "node:assert/strict";

/** Fails, for NaN too, unless |actual − expected| ≤ tolerance. */
export function assertNear(actual, expected, tolerance, what = "value") {
  assert.ok(
    Math.abs(actual - expected) <= tolerance,
    `${what} is ${actual}, not within ${tolerance} of ${expected}`,
  );
}

/** The standard errors that a statistical test allows: a right answer fails once in 150,000. */
export const SIGMAS = 4.5;
