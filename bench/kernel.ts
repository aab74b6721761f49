/** One mnr gradient on one core: the generated kernels beside loops written by hand. */
import { setupFor } from "../src/backend/cpu/kernels.ts";
import { KernelInstances } from "../src/backend/cpu/instances.ts";
import { compileWasm } from "../src/graph/wasm/compile.ts";
import { WasmEvaluator } from "../src/graph/wasm/evaluator.ts";
import { loglike, mock } from "../mod.ts";
import { cellOf, fastest, type Figure, here, output, succeeds } from "./measure.ts";

const POINTS = 1000;
const CALLS = 200;
const AT = { A: 5.1, B: 0.9, sig: 2.1, mu: 8.2, w: 7.9 };

/** The log-likelihood, less its constant, and its gradient, as a careful person would write them. */
function byHand(
  [x, y, vx, vy]: Float64Array[],
  { A, B, sig, mu, w }: typeof AT,
  out: Float64Array,
): void {
  const [w2, s2] = [w * w, sig * sig];
  const carried = A * A * w2;
  let total = 0, pulls = 0, levers = 0, excesses = 0, shares = 0, ofMu = 0, ofW2 = 0;
  for (let i = 0; i < x.length; i++) {
    const t = vx[i] + w2, inverse = 1 / t, share = vx[i] * inverse;
    const d = x[i] - mu, z = d * inverse, trueX = x[i] - share * d;
    const variance = vy[i] + s2 + carried * share, precision = 1 / variance;
    const e = y[i] - A * trueX - B, pull = e * precision, excess = pull * pull - precision;
    total += d * z + e * pull + Math.log(t * variance);
    pulls += pull, levers += pull * trueX, excesses += excess, shares += excess * share;
    ofMu += z + A * pull * share;
    ofW2 += z * z - inverse + share * inverse * (2 * A * pull * d - carried * excess);
  }
  out[0] = -total / 2, out[1] = levers + A * w2 * shares, out[2] = pulls, out[3] = sig * excesses;
  out[4] = ofMu, out[5] = w * (ofW2 + A * A * shares);
}

function requireSame(
  who: string,
  found: ArrayLike<number>,
  expected: number[],
  tolerance: number,
): void {
  if (
    expected.every((value, k) => Math.abs(found[k] - value) <= tolerance * (10 + Math.abs(value)))
  ) return;
  throw new Error(`${who} gives ${Array.from(found)}, but Plumb gives ${expected}`);
}

export async function kernelFigures(scratch: string): Promise<Figure[]> {
  const data = mock({ points: POINTS });
  const columns = [data.x, data.y, data.xerr.map((e) => e * e), data.yerr.map((e) => e * e)];
  const { logLikelihood, gradient } = await loglike(data, { at: AT });
  const expected = [logLikelihood + POINTS * Math.log(2 * Math.PI), ...Object.values(gradient)];
  const out = new Float64Array(6);
  byHand(columns, AT, out);
  requireSame("the JavaScript loop", out, expected, 1e-10);

  const { batch, jobs: [job] } = await cellOf({ points: POINTS }, 1);
  const { inputs, density: f64 } = new KernelInstances(setupFor(batch)).load(job);
  const f32 = new WasmEvaluator(compileWasm(batch.target.density, "f32"));
  f32.load(inputs);
  const repeated = [() => byHand(columns, AT, out), () => f32.run(), () => f64.run()].map(
    (call) => () => {
      for (let i = 0; i < CALLS; i++) call();
    },
  );
  const [scalar, single, double] = (await fastest(repeated, 200)).map((time) =>
    1e9 * time / CALLS / POINTS
  );
  const figures: Figure[] = [
    { name: "scalar JavaScript loop, f64", value: scalar, unit: "ns per point" },
    { name: "generated f64 kernel", value: double, unit: "ns per point" },
    { name: "generated f32 kernel", value: single, unit: "ns per point" },
    {
      name: "f32 kernel over the JavaScript loop",
      value: scalar / single,
      unit: "× as fast",
      atLeast: 6,
    },
  ];
  if (!await succeeds(["cc", "--version"])) return figures;

  const [program, input] = [`${scratch}/gradient`, `${scratch}/gradient.f32`];
  const flags = ["-O3", "-march=native", "-ffast-math", "-fopenmp-simd"];
  if (Deno.build.arch === "x86_64") flags.push("-mprefer-vector-width=512");
  await output(["cc", ...flags, here("peers/gradient.c"), "-o", program, "-lm"]);
  const values = Float32Array.from([
    ...Object.values(AT),
    ...columns.flatMap((column) => [...column]),
  ]);
  await Deno.writeFile(input, new Uint8Array(values.buffer));
  const [native, ...found] = (await output([program, input])).trim().split(/\s+/).map(Number);
  requireSame("the C loop", found, expected, 1e-3);
  return [
    ...figures,
    { name: "C loop, f32", value: native, unit: "ns per point" },
    {
      name: "f32 kernel against the C loop",
      value: single / native,
      unit: "× the time",
      atMost: 3.5,
    },
  ];
}
