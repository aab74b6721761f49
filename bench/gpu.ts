/** A study on the WebGPU adapter, beside the gradient kernel alone on the same adapter. */
import process from "node:process";
import { setupFor } from "../src/backend/cpu/kernels.ts";
import { Station } from "../src/backend/cpu/station.ts";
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

export async function gpuFigures(): Promise<Figure[]> {
  const adapter = await requestAdapter();
  if (!adapter) return (console.error("skipped: no WebGPU adapter"), []);
  const backend = new GpuBackend(await Device.open(adapter));
  const { device } = backend;
  const { batch, plan, jobs } = await cellOf({}, device.adapter.software ? 1024 : 32768);

  const modules = new Modules(batch);
  const layout = layoutFor(device, batch, modules, Math.min(jobs.length, 4096), plan.chains, 0);
  const { slots } = layout;
  const arena = new Arena(device, batch, modules, layout, () => new Station(setupFor(batch)));
  arena.load(jobs.slice(0, slots).map((job, slot) => ({ job, slot })));
  const place = arena.bind(modules.evaluate(), "place");
  arena.enrol(jobs.slice(0, slots).map((_, slot) => slot));
  arena.submit((pass) => place(pass, arena.chainGroups));
  const bare = (submits: number): Promise<number> =>
    seconds(() =>
      device.checked(() => {
        for (let i = 0; i < submits; i++) arena.submit((pass) => arena.sumPoints(pass));
        return arena.read([{ name: "tallies", offset: 0, length: 2 }]);
      })
    );
  await bare(1);
  const bareRate = 300 * slots * plan.chains * batch.count / await bare(300);
  arena.destroy();

  // Compiling is left out, as it does not grow with the study.
  await backend.sample(batch, plan, jobs.slice(0, 1), { onOutcome() {} });
  let gradients = 0;
  const before = hostMicroseconds();
  const time = await seconds(() =>
    backend.sample(batch, plan, jobs, { onOutcome: (_, outcome) => gradients += outcome.gradients })
  );
  const host = hostMicroseconds() - before;
  backend.close();
  const studyRate = gradients * batch.count / time;
  return [
    { name: "chains in one batch", value: backend.mostChains, unit: "chains", atLeast: 4096 },
    { name: "the gradient kernel alone", value: 1e9 / bareRate, unit: "ns per point" },
    { name: "fiducial study", value: jobs.length / time, unit: "fits per second" },
    {
      name: "the study's point rate",
      value: 100 * studyRate / bareRate,
      unit: "% of the kernel's",
      atLeast: 60,
    },
    { name: "host work", value: host / jobs.length, unit: "µs per fit", atMost: 10 },
  ];
}
