import assert from "node:assert/strict";

/** Seeded draws from a Lehmer generator, simple enough for the Python reference scripts to repeat. */
export function seeded(seed) {
  let state = seed;
  const uniform = () => (state = state * 48271 % 2147483647) / 2147483647;
  for (let i = 0; i < 5; i++) uniform();
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, normals: (n) => Float64Array.from({ length: n }, normal) };
}

/** Asserts agreement to `tolerance` times the larger of |expected| and `floor`. */
export function close(actual, expected, tolerance, label = "", floor = 0) {
  const bound = tolerance * Math.max(Math.abs(expected), floor);
  assert.ok(
    Math.abs(actual - expected) <= bound,
    `${label}: found ${actual}, expected ${expected}`,
  );
}

/** Asserts agreement of two arrays, to `tolerance` times their largest expected entry. */
export function allClose(actual, expected, tolerance, label = "") {
  assert.equal(actual.length, expected.length);
  const largest = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  expected.forEach((value, i) => close(actual[i], value, tolerance, `${label}[${i}]`, largest));
}
