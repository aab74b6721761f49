/** A study on the WebGPU adapter: its speed there, and what it asks of the host. */
import process from "node:process";
import { CpuBackend } from "../src/backend/cpu/backend.ts";
import { Engine } from "../src/backend/engine.ts";
import { GpuBackend } from "../src/backend/gpu/backend.ts";
import { Device, requestAdapter } from "../src/backend/gpu/device.ts";
import { Session } from "../src/study/session.ts";
import { defineStudy, type StudyOptions } from "../src/study/study.ts";
import { type Choices, type Figure, printedBy } from "./measure.ts";

const MOCKS = 16384;
/** The host's work for a fit is the difference of two studies. Even the smaller gives the CPU some fits. */
const [FEW, MANY] = [4096, 65536];
const POWER_LAW: StudyOptions = { model: "a*x^b", truth: { a: 2, b: 1.5 }, xshift: 10 };

/** The processor time of this thread, which leaves out the driver's threads and all waiting. */
function hostMicroseconds(): number {
  const { user, system } = process.threadCpuUsage();
  return user + system;
}

/** Adds up what `measure` makes of the arguments of each call of a WebGPU method, until `stop`. */
function counter(
  prototype: object,
  method: string,
  measure: (...args: number[]) => number,
): { stop(): number } {
  const real = Reflect.get(prototype, method);
  let total = 0;
  Reflect.set(prototype, method, function (this: unknown, ...args: number[]) {
    total += measure(...args);
    return real.apply(this, args);
  });
  return { stop: () => (Reflect.set(prototype, method, real), total) };
}

/** Whole studies, from their keys to their summary, with rounds as large as a fast card would take. */
async function hostFigures(backend: GpuBackend): Promise<Figure[]> {
  backend.roundTime = Infinity;
  const engine = new Engine(new CpuBackend(1, "checked"), backend, true);
  const study = async (mocks: number): Promise<number> => {
    const before = hostMicroseconds();
    const session = Session.on(engine, defineStudy({ mocks }));
    await session.run();
    session.accumulator.result(session.effort);
    return hostMicroseconds() - before;
  };
  await study(32);
  const small = await study(FEW);
  const dispatches = counter(GPUComputePassEncoder.prototype, "dispatchWorkgroups", () => 1);
  const bytes = counter(GPUBuffer.prototype, "mapAsync", (_mode, _offset, size) => size);
  const large = await study(MANY);
  const perFit = (large - small) / (MANY - FEW);
  return [
    { name: "host work, once for a study", value: (small - FEW * perFit) / 1e6, unit: "s" },
    { name: "host work", value: perFit, unit: "µs per fit", atMost: 20 },
    { name: "host work, with that included", value: large / MANY, unit: "µs per fit" },
    { name: "read back", value: bytes.stop() / MANY, unit: "bytes per fit", atMost: 1000 },
    { name: "dispatches", value: dispatches.stop() / MANY, unit: "per fit", atMost: 0.1 },
  ];
}

/** Fits per second. A small study first compiles the shaders. */
function rateOf(options: StudyOptions, mocks: number, checkout?: string): Promise<number> {
  const script = `const study = { ...${JSON.stringify(options)}, backend: "gpu" };
    await simulate({ ...study, mocks: 4 });
    const { fits, seconds } = await simulate({ ...study, mocks: ${mocks} });
    console.log(String(fits / seconds));`;
  return printedBy(script, checkout);
}

/** With `released`, the path of another checkout, that is timed too, on a quarter of the mocks. */
export async function gpuFigures(_: string, { released }: Choices): Promise<Figure[]> {
  const adapter = await requestAdapter();
  if (!adapter) return (console.error("skipped: no WebGPU adapter"), []);
  const backend = new GpuBackend(await Device.open(adapter));
  const figures = await hostFigures(backend).finally(() => backend.close());
  for (const [name, options] of Object.entries({ "a line": {}, "a power law": POWER_LAW })) {
    const rate = await rateOf(options, MOCKS);
    figures.push({ name, value: rate, unit: "fits per second" });
    if (!released) continue;
    const other = await rateOf(options, MOCKS / 4, released);
    figures.push({
      name: `${name}, over ${released}`,
      value: rate / other,
      unit: "× as fast",
      atLeast: 3,
    });
  }
  return figures;
}
