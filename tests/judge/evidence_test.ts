import assert from "node:assert/strict";
import { fit } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";
import { codesOf, listOf, logNormal, logSum, randomFor, refuses, sample, sum } from "./support.ts";

/** log ∫ exp(f) over a box, by the midpoint rule. Each side is [low, high, nodes]. */
function quadrature([side, ...others], f, ...outer) {
  if (!side) return f(...outer);
  const [low, high, nodes] = side, step = (high - low) / nodes;
  return Math.log(step) +
    logSum(listOf(nodes, (k) => quadrature(others, f, ...outer, low + (k + 0.5) * step)));
}

async function assertEvidence(name, data, options, expected) {
  const result = await fit(data, { ...options, evidence: true });
  const { value, error } = result.logEvidence;
  console.log(`${name}: ${(value - expected).toFixed(4)} ± ${error.toFixed(4)} from quadrature`);
  assertNear(value, expected, Math.min(0.05, SIGMAS * error), name);
  assert.deepEqual(codesOf(result).filter((code) => code.startsWith("evidence")), []);
}

const points = (label, settings) =>
  sample(randomFor(label), (x) => 2 * x + 1, { n: 15, span: [-2, 2], ...settings });
const over = ({ x, y }, term) => sum(x.map((own, i) => term(own, y[i], i)));

Deno.test("a line's evidence is its quadrature, under truncated priors", async () => {
  const data = points("line", { yerr: 0.5, scatter: 0.5 });
  const prior = { A: ["normal(2, 0.5)", [2, null]], B: [-1, 3], sig: "exponential(0.3)" };
  const expected = quadrature(
    [[2, 3.5, 150], [-1, 3, 40], [0, 2.5, 100]],
    (A, B, sig) =>
      logNormal(A, 2, 0.5) + Math.log(2 / 4 / 0.3) - sig / 0.3 +
      over(data, (x, y) => logNormal(y, A * x + B, Math.hypot(0.5, sig))),
  );
  await assertEvidence("a line", data, { prior }, expected);
});

slowTest(
  "so is that of a curve with x errors, by its tangent and by the exact integral",
  async () => {
    const curve = (x) => 2 * Math.exp(0.5 * x);
    const data = sample(randomFor("curve"), curve, { n: 15, span: [-2, 2], xerr: 0.2, yerr: 0.3 });
    const prior = { a: "lognormal(0.5, 1)", b: "loguniform(0.01, 10)", mu: [-3, 3] };
    const options = { model: "a*exp(b*x)", method: "mnr", prior, fix: { sig: 0, w: 1.2 } };
    const total = Math.hypot(1.2, 0.2), gain = (1.2 / total) ** 2, width = 0.2 * Math.sqrt(gain);
    const integral = (ofY) =>
      quadrature(
        [[1.2, 3, 36], [0.2, 0.9, 36], [-3, 3, 30]],
        (a, b, mu) =>
          logNormal(Math.log(a), 0.5, 1) - Math.log(a * b * Math.log(1000) * 6) +
          over(data, (x, y) => logNormal(x, mu, total) + ofY(a, b, x, y, mu + gain * (x - mu))),
      );
    await assertEvidence(
      "the tangent",
      data,
      options,
      integral((a, b, x, y, mean) => {
        const value = a * Math.exp(b * x), slope = b * value;
        return logNormal(y, value + slope * (mean - x), Math.hypot(0.3, slope * width));
      }),
    );
    await assertEvidence(
      "the exact integral",
      data,
      { ...options, nodes: 61 },
      integral((a, b, _, y, mean) =>
        quadrature(
          [[mean - 6 * width, mean + 6 * width, 40]],
          (t) => logNormal(t, mean, width) + logNormal(y, a * Math.exp(b * t), 0.3),
        )
      ),
    );
  },
);

slowTest(
  "the default priors of ν, of pooled values, of a mixture and of correlations are normalised",
  async () => {
    const held = { A: 2, B: 1 };
    const bare = points("student", { scatter: 1 });
    const logT = (t, nu) => -(nu + 1) / 2 * Math.log1p(t * t / nu);
    const ofNu = quadrature([[0, Math.log(100), 40]], (log) => {
      const nu = Math.exp(log);
      const mass = quadrature(
        [[-30, 30, 600]],
        (u) => logT(Math.sinh(u), nu) + Math.log(Math.cosh(u)),
      );
      return quadrature(
        [[0, 4, 100]],
        (sig) => over(bare, (x, y) => logT((y - 2 * x - 1) / sig, nu) - mass - Math.log(sig)),
      );
    }) - Math.log(4 * Math.log(100));
    await assertEvidence("ν", bare, { student: true, fix: held, prior: { sig: [0, 4] } }, ofNu);

    const group = bare.x.map((_, i) => i % 5);
    const grouped = { ...bare, group, y: bare.y.map((y, i) => y + group[i] - 2) };
    const ofPool = quadrature([[-5, 7, 60], [0, 5, 100]], (B, spread) =>
      sum(listOf(5, (g) => {
        const own = grouped.y.map((y, i) => y - 2 * bare.x[i]).filter((_, i) => group[i] === g);
        const mean = sum(own) / 3;
        return sum(own.map((r) => logNormal(r, mean, 1))) + Math.log(2 * Math.PI / 3) / 2 +
          logNormal(mean, B, Math.sqrt(spread ** 2 + 1 / 3));
      }))) - Math.log(60);
    const pooled = { pool: "B", fix: { A: 2, sig: 1 }, prior: { B: [-5, 7], B_spread: [0, 5] } };
    await assertEvidence("pooled values", grouped, pooled, ofPool);

    // Two clumps so far apart that each point's component is certain, in either order.
    const random = randomFor("clumps");
    const x = listOf(24, (i) => (i < 10 ? -20 : 20) + random.normal());
    const clumps = { x, y: x.map((own) => 2 * own + 1 + random.normal()) };
    const sd = Math.sqrt(sum(x.map((own) => (own - sum(x) / 24) ** 2)) / 24);
    const ofClump = (own) =>
      quadrature(
        [[own[0] - 8, own[0] + 8, 160], [0, 8, 160]],
        (mu, w) => sum(own.map((value) => logNormal(value, mu, w))),
      ) - Math.log(50 * sd * sd);
    const ofMixture = Math.LN2 + ofClump(x.slice(0, 10)) + ofClump(x.slice(10)) +
      quadrature([[0, 1, 200]], (p) => 10 * Math.log(p) + 14 * Math.log(1 - p)) +
      over(clumps, (x, y) => logNormal(y, 2 * x + 1, 1));
    const mixture = { gaussians: 2, mixturePrior: "uniform", fix: { ...held, sig: 1 } };
    await assertEvidence("a mixture", clumps, mixture, ofMixture);

    // Errors so large that the data say nothing of the correlations leave only their prior.
    const [p, q, r, y] = listOf(4, () => listOf(8, random.normal));
    const wide = { x: { p, q, r }, xerr: { p: 1, q: 1, r: 1 }, y };
    const fix = Object.fromEntries(
      ["p", "q", "r"].flatMap((one) => [[`A[${one}]`, 0], [`mu[${one}]`, 0], [`w[${one}]`, 1e-3]]),
    );
    const ofNoise = sum([p, q, r, y].flat().map((value) => logNormal(value, 0, 1)));
    await assertEvidence("correlations", wide, { fix: { ...fix, B: 0, sig: 1 } }, ofNoise);
  },
);

Deno.test("an evidence that does not exist is refused, and one that is partial says so", async () => {
  const data = points("refused", { xerr: 0.1, yerr: 0.5 });
  const evidence = (options) => fit(data, { evidence: true, ess: 200, ...options });
  const prior = { A: [0, 5], B: [-5, 5], sig: [0, 5] };
  await refuses(() => evidence({ prior: { A: [0, 5], B: [0, null] } }), /of B, sig, mu, w are/);
  await refuses(() => evidence({ prior, gaussians: 2 }), /hierarchical/);
  await refuses(() => evidence({ prior, method: "flex" }), /splines/);
  await refuses(() => evidence({ prior, fix: { sig: 0 } }), /prof is not a probability/);
  const twice = await evidence({
    model: "A^2*x + B",
    method: "unif",
    prior: { ...prior, A: [-5, 5] },
  });
  assert.ok(codesOf(twice).includes("evidence-partial"));
});
