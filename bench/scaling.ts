/** How a CPU study's time and memory grow with workers, points and mocks. */
import { pathToFileURL } from "node:url";
import { mock, simulate, type SimulateOptions } from "../mod.ts";
import { fastest, type Figure, here, output } from "./measure.ts";

/** Correlated errors keep a line's points from being binned, as a curve's never are. */
const UNBINNED = { rho: 0.3 };

const optionsFor = (options: SimulateOptions): SimulateOptions => {
  return { backend: "cpu", workers: 1, ...options };
};
const study = (options: SimulateOptions) => () => simulate(optionsFor(options));

export async function scalingFigures(): Promise<Figure[]> {
  const [base, points, mocks, two, single, singlePoints] = await fastest([
    study({ mocks: 1000 }),
    study({ mocks: 1000, points: 10_000 }),
    study({ mocks: 10_000 }),
    study({ mocks: 10_000, workers: 2 }),
    study({ mocks: 40, ...UNBINNED }),
    study({ mocks: 40, points: 10_000, ...UNBINNED }),
  ], 3);
  const like = { ...mock(), xerr: 1, yerr: 2 };
  const linear = { unit: "× the time", atMost: 11 };
  return [
    { name: "two workers over one", value: mocks / two, unit: "× as fast", atLeast: 1.8 },
    { name: "10× the points", value: points / base, ...linear },
    { name: "the same, point by point", value: singlePoints / single, ...linear },
    { name: "10× the mocks", value: mocks / base, ...linear },
    ...await memoryFigures(),
    await perGradient("a study at N = 1000", { mocks: 1000 }),
    await perGradient("the same with equal errors", { mocks: 1000, like }),
    await perGradient("the same, point by point", { mocks: 200, ...UNBINNED }),
    await perGradient("the same with three Gaussians", { method: "gmm", gaussians: 3, mocks: 10 }),
    await perGradient("a study at N = 10", { points: 10, mocks: 600 }),
  ];
}

async function perGradient(name: string, options: SimulateOptions): Promise<Figure> {
  let gradients = 0;
  const [time] = await fastest([async () => ({ gradients } = await study(options)())], 2);
  return { name, value: 1e9 * time / gradients, unit: "ns per gradient" };
}

/** Above that of a process that fits a few points: too few for a staged fit, which the others do not compile either. */
async function memoryFigures(): Promise<Figure[]> {
  const [least, some, most] = [await peakBytes(40), await peakBytes(2e5), await peakBytes(2e6)];
  const value = (most - least) / (some - least);
  return [
    { name: "10× the points, from 200,000", value, unit: "× the memory", atMost: 11 },
    { name: "a study at N = 2,000,000", value: (most - least) / 2e6, unit: "bytes per point" },
  ];
}

/** On Linux, `maxRSS` starts at the parent's size. */
const PEAK_KILOBYTES = Deno.build.os === "linux"
  ? `/VmHWM:\\s*(\\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]`
  : "process.resourceUsage().maxRSS";

async function peakBytes(points: number): Promise<number> {
  const script = `import { simulate } from "${pathToFileURL(here("../mod.ts"))}";
    await simulate(${JSON.stringify(optionsFor({ points, mocks: 1 }))});
    console.log(String(${PEAK_KILOBYTES}));`;
  return 1024 * Number(await output([Deno.execPath(), "eval", script]));
}
