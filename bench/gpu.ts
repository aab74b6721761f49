/** A study on the WebGPU adapter, beside the gradient kernel alone on the same adapter. */
import process from "node:process";
import type { Batch, Control, Job } from "../src/backend/backend.ts";
import { setupFor } from "../src/backend/cpu/kernels.ts";
import { KernelInstances } from "../src/backend/cpu/instances.ts";
import { Arena } from "../src/backend/gpu/arena.ts";
import { GpuBackend } from "../src/backend/gpu/backend.ts";
import { Device, requestAdapter } from "../src/backend/gpu/device.ts";
import { layoutFor } from "../src/backend/gpu/layout.ts";
import { Modules } from "../src/backend/gpu/source/modules.ts";
import { cellOf, type Figure, seconds } from "./measure.ts";

/** The processor time of this thread, which leaves out the driver's threads and all waiting. */
function hostMicroseconds(): number {
  const { user, system } = process.threadCpuUsage();
  return user + system;
}

/** Points per second of the gradient kernel, with every chain busy and nothing else to do. */
async function bareRate(
  device: Device,
  batch: Batch,
  jobs: readonly Job[],
  chains: number,
): Promise<number> {
  const modules = new Modules(batch);
  const layout = layoutFor(device, batch, modules, jobs.length, chains, 0);
  const arena = new Arena(
    device,
    batch,
    modules,
    layout,
    () => new KernelInstances(setupFor(batch)),
  );
  const placed = jobs.slice(0, layout.slots).map((job, slot) => ({ job, slot }));
  arena.load(placed);
  arena.activate(placed.map(({ slot }) => slot));
  const place = arena.bind(modules.evaluate(), "place");
  arena.submit((pass) => place(pass, arena.chainWorkgroups));
  const steps = 20;
  const run = (submits: number): Promise<unknown> =>
    device.checked(() => {
      for (let submit = 0; submit < submits; submit++) {
        arena.submit((pass) => {
          for (let step = 0; step < steps; step++) arena.sumPoints(pass);
        });
      }
      return arena.read([{ name: "status", offset: 0, length: 2 }]);
    });
  await run(1);
  const time = await seconds(() => run(30));
  arena.destroy();
  return 30 * steps * layout.slots * chains * batch.count / time;
}

export async function gpuFigures(): Promise<Figure[]> {
  const adapter = await requestAdapter();
  if (!adapter) return (console.error("skipped: no WebGPU adapter"), []);
  const backend = new GpuBackend(await Device.open(adapter));
  const { device } = backend;
  // Twice what the two pools hold, so that slots are refilled.
  const pool = device.adapter.software ? 1024 : 4096;
  const { batch, plan, jobs } = await cellOf({}, 4 * pool);
  const bare = (): Promise<number> => bareRate(device, batch, jobs.slice(0, pool), plan.chains);

  // Compiling is left out, as it does not grow with the study.
  await backend.sample(batch, plan, jobs.slice(0, 1), { onOutcome() {} });
  // The best of each over some rounds, since the machine's speed can drift within one.
  let [kernelRate, time, host, gradients] = [await bare(), Infinity, Infinity, 0];
  for (let round = 0; round < 2; round++) {
    gradients = 0;
    const control: Control<Job> = { onOutcome: (_, outcome) => gradients += outcome.gradients };
    const before = hostMicroseconds();
    time = Math.min(time, await seconds(() => backend.sample(batch, plan, jobs, control)));
    host = Math.min(host, hostMicroseconds() - before);
    kernelRate = Math.max(kernelRate, await bare());
  }
  backend.close();
  return [
    { name: "chains in one batch", value: backend.mostChains, unit: "chains", atLeast: 4096 },
    { name: "the gradient kernel alone", value: 1e9 / kernelRate, unit: "ns per point" },
    { name: "fiducial study", value: jobs.length / time, unit: "fits per second" },
    {
      name: "the study's point rate",
      value: 100 * gradients * batch.count / time / kernelRate,
      unit: "% of the kernel's",
      atLeast: 60,
    },
    { name: "host work", value: host / jobs.length, unit: "µs per fit", atMost: 10 },
  ];
}
