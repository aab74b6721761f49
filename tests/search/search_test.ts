import assert from "node:assert/strict";
import { fit, optimise } from "../../mod.ts";
import { quantileSpread, toError } from "../../src/rounding.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { FIRST, LATER } from "./formulas.ts";
import { trial } from "./trial.ts";

function noisy(x, curve, error, seed = 1) {
  const noise = new Random(keyFor(seed, "noise")).normals(new Float64Array(x.length));
  return { x, y: x.map((own, i) => curve(own) + error * noise[i]), yerr: error };
}
const grid = (length, step) => Array.from({ length }, (_, i) => i * step);
const peak = (x, place, width) => Math.exp(-(((x - place) / width) ** 2) / 2);
const PEAK = "a*exp(-(x-m)^2/(2*s^2))";

slowTest(
  "a mock of each formula, with and without x errors, reaches the maximum of its truth",
  async () => {
    for (const [name, formula] of Object.entries({ ...FIRST, ...LATER })) {
      for (const blurred of [false, true]) {
        assert.ok(
          (await trial(formula, name, 0, blurred)).isRight,
          name,
        );
      }
    }
  },
);

Deno.test("of the copies of a sine, the plain one is given, with no warning", async () => {
  const data = noisy(grid(200, 0.1), (x) => 2 * Math.sin(7 * x + 1), 0.2);
  const { parameters: { a, k, phi }, modes } = await optimise(data, { model: "a*sin(k*x+phi)" });
  for (const [{ value, sd }, truth] of [[a, 2], [k, 7], [phi, 1]]) {
    assertNear(value, truth, SIGMAS * sd);
  }
  assert.equal(modes, undefined);
});

Deno.test("a peak that a sample of a large table steps over is found", async () => {
  const data = noisy(grid(30000, 1), (x) => 30 * peak(x, 21007, 2), 1);
  const { parameters: { m } } = await optimise(data, { model: PEAK });
  assertNear(m.value, 21007, 1);
});

Deno.test("one peak fitted to two like ones lists both, and a start chooses between them", async () => {
  const data = { x: grid(101, 1), yerr: 0.5 };
  data.y = data.x.map((x) => 5 * peak(x, 25, 3) + 5 * peak(x, 75, 3));
  const { modes } = await optimise(data, { model: PEAK });
  assert.deepEqual(modes.map(({ parameters }) => Math.round(parameters.m.value)).sort(), [25, 75]);
  for (const { share } of modes) assertNear(share, 0.5, 0.02);

  data.y = data.x.map((x) => 5 * peak(x, 25, 3) + 9 * peak(x, 75, 3));
  const { parameters, warnings } = await optimise(data, { model: PEAK, init: { m: 24, s: 2 } });
  assertNear(parameters.m.value, 25, 0.01);
  assert.match(
    warnings.find(({ code }) => code === "other-modes").message,
    /m = 75.*another fits better/,
  );
});

Deno.test("each stage is announced", async () => {
  const stages = new Set();
  await fit(noisy(grid(50, 1), (x) => 9 * peak(x, 20, 3), 0.3), {
    model: PEAK,
    ess: 100,
    onStage: ({ name }) => stages.add(name),
  });
  assert.deepEqual([...stages], [
    "searching for the curve",
    "finding the mode",
    "warming up",
    "sampling",
  ]);
});

Deno.test("quantiles under long tails keep their own digits", () => {
  const summary = { sd: 8100, q16: 24.8, median: 54.1, q84: 187 };
  assert.deepEqual([24.8, 54.1, 187].map((value) => toError(value, quantileSpread(summary))), [
    "25",
    "54",
    "187",
  ]);
});

/** The posterior of sig on a grid in its logarithm, with the line integrated out exactly. */
function scatterPosterior({ x, y, yerr }) {
  const scatters = Array.from({ length: 1500 }, (_, k) => 1e-7 * Math.exp(k * 0.014));
  const logs = scatters.map((sig) => {
    const w = yerr.map((error) => 1 / (error ** 2 + sig ** 2));
    const total = (term) => w.reduce((sum, own, i) => sum + own * term(i), 0);
    const whole = total(() => 1);
    const [xMean, yMean] = [x, y].map((values) => total((i) => values[i]) / whole);
    const xx = total((i) => (x[i] - xMean) ** 2);
    const slope = total((i) => (x[i] - xMean) * (y[i] - yMean)) / xx;
    const squares = total((i) => (y[i] - yMean - slope * (x[i] - xMean)) ** 2);
    return Math.log(sig) +
      (w.reduce((sum, own) => sum + Math.log(own), 0) - squares - Math.log(whole * xx)) / 2;
  });
  const masses = logs.map((log) => Math.exp(log - Math.max(...logs)));
  const whole = masses.reduce((a, b) => a + b);
  return (value) =>
    masses.reduce(
      (sum, mass, k) =>
        sum + mass * Math.max(0, Math.min(1, Math.log(value / scatters[k]) / 0.014 + 0.5)),
      0,
    ) / whole;
}

slowTest(
  "on 100 lines of precise and noisy points, sig matches quadrature or two modes are listed",
  async () => {
    let listed = 0;
    for (let seed = 0; seed < 100; seed++) {
      const random = new Random(keyFor(seed, "mixed"));
      const precise = 3 + seed % 6;
      const x = Array.from({ length: 40 }, () => 10 * random.uniform());
      const yerr = x.map((_, i) => i < precise ? 10 ** (-3 + 1.5 * random.uniform()) : 1);
      // The noisy points may have understated errors, which is what makes a second mode.
      const [scatter, excess] = [[0, 0.01, 0.3][seed % 3], [1, 1.4, 1.8, 2.2][seed % 4]];
      const noise = random.normals(new Float64Array(40));
      const y = x.map((own, i) =>
        2 * own + 1 + noise[i] * Math.hypot(scatter, yerr[i] * (i < precise ? 1 : excess))
      );
      const { converged, parameters: { sig }, modes } = await fit({ x, y, yerr }, { ess: 2000 });
      assert.ok(converged, `line ${seed}`);
      const below = scatterPosterior({ x, y, yerr });
      const split = modes &&
        Math.sqrt(modes[0].parameters.sig.value * modes[1].parameters.sig.value);
      if (modes) {
        listed++;
        const lower = modes[0].parameters.sig.value < split ? modes[0] : modes[1];
        assertNear(lower.share, below(split), 0.15, `the share of line ${seed}`);
        continue;
      }
      for (const [quantile, p] of [[sig.q16, 0.16], [sig.median, 0.5], [sig.q84, 0.84]]) {
        // A mode with under 1% is left out.
        assertNear(
          below(quantile),
          p,
          0.01 + SIGMAS * Math.sqrt(p * (1 - p) / Math.min(sig.essBulk, sig.essTail)),
          `line ${seed}`,
        );
      }
    }
    console.log(`${listed} of 100 lines have two modes`);
    assert.ok(listed > 0 && listed < 50);
  },
);
