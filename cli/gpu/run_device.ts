/** The process of one GPU. It answers a `ProcessBackend`, and ends when its standard input does. */
import { GpuBackend } from "../../src/backend/gpu/backend.ts";
import { describe, Device, DeviceError, requestAdapter } from "../../src/backend/gpu/device.ts";
import { Inbox } from "./inbox.ts";
import { frame, framesOf, type OfCall, type Reply, type Request, wholeBatch } from "./messages.ts";

/** Jobs in hand, over those that the device holds, so that a free slot need not wait for the pipe. */
const SPARE = 1.25;

let gpu: GpuBackend;
const outbox: OfCall<Reply>[] = [];

/** All the replies of one submit share a frame. */
function send(call: number, reply: Reply): void {
  if (outbox.push({ ...reply, call }) > 1) return;
  queueMicrotask(() => {
    const bytes = frame(outbox.splice(0));
    for (let done = 0; done < bytes.length;) done += Deno.stdout.writeSync(bytes.subarray(done));
  });
}

async function open(name: string, preference: GPUPowerPreference): Promise<void> {
  const adapter = await requestAdapter(preference);
  if (!adapter || describe(adapter).name !== name) {
    throw new DeviceError(`${name} would not start: WebGPU does not offer it`);
  }
  gpu = new GpuBackend(await Device.open(adapter));
}

async function sample(
  { call, batch: flat, plan, mayRefuse }: OfCall<Extract<Request, { kind: "sample" }>>,
  inbox: Inbox,
): Promise<void> {
  const batch = wholeBatch(flat);
  send(call, { kind: "room", jobs: Math.ceil(SPARE * gpu.mostJobs(batch, plan, mayRefuse)) });
  while (await inbox.hasMore()) {
    await gpu.sample(batch, plan, inbox, {
      signal: inbox.signal,
      onOutcome: ({ number }, outcome) => send(call, { kind: "outcome", number, outcome }),
      onRefused: mayRefuse ? ({ number }) => send(call, { kind: "refused", number }) : undefined,
      onProgress: (share) => send(call, { kind: "progress", share }),
      onGradients: (count) => send(call, { kind: "gradients", count }),
    });
  }
}

let earlier = Promise.resolve();

/** Calls run one after another, so a stopped one has freed its buffers before the next begins. */
function begin(call: number, work: () => Promise<Float64Array[][] | void>): void {
  earlier = earlier.then(work).then(
    (value) => send(call, { kind: "done", value: value ?? undefined }),
    ({ name, message, stack }: Error) => send(call, { kind: "failed", name, message, stack }),
  );
}

export async function runDevice(preference: GPUPowerPreference): Promise<never> {
  // Ctrl-C and a scheduler signal this process too, and its end would pass for a lost device.
  Deno.addSignalListener("SIGINT", () => {});
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", () => {});

  let latest = new Inbox();
  for await (const requests of framesOf<Request>(Deno.stdin.readable)) {
    for (const request of requests) {
      const { call } = request;
      if (request.kind === "open") begin(call, () => open(request.name, preference));
      else if (request.kind === "evaluate") {
        begin(call, () => gpu.evaluate(wholeBatch(request.batch), request.jobs, request.positions));
      } else if (request.kind === "sample") {
        const inbox = latest = new Inbox();
        begin(call, () => sample(request, inbox));
      } else if (request.kind === "jobs") latest.add(request.jobs, request.areLast);
      else latest.stop();
    }
  }
  Deno.exit();
}
