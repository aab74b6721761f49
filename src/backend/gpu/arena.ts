import { tallyLength } from "../../sampler/leg.ts";
import type { Batch, Job } from "../backend.ts";
import type { Station } from "../cpu/station.ts";
import type { Device } from "./device.ts";
import type { Layout } from "./layout.ts";
import { type BufferName, type Module, type Modules, WORKGROUP } from "./source/modules.ts";

/** An entry point bound to buffers. It records a dispatch of that many workgroups. */
export type Dispatch = (pass: GPUComputePassEncoder, x: number, y?: number) => void;

export const workgroups = (threads: number): number => Math.ceil(threads / WORKGROUP);

/** A batch's buffers on a device, and the work that sampling and evaluating have in common. */
export class Arena {
  private readonly buffers = new Map<string, GPUBuffer>();
  private readonly gradient: Dispatch;
  private readonly fold?: Dispatch;
  private readonly mock?: Record<"generate" | "prepare", Dispatch>;

  /** `host` prepares, in f64, the data that the device does not make itself. */
  constructor(
    readonly device: Device,
    readonly batch: Batch,
    readonly modules: Modules,
    readonly layout: Layout,
    readonly host: () => Station,
  ) {
    const { slots, chains, slices, folds, capacity } = layout;
    this.write("sizes", new Uint32Array([batch.count, slots, chains, slices, folds, capacity]));
    this.gradient = this.bind(modules.gradient(), "gradient");
    if (folds < slices) this.fold = this.bind(modules.gradient(), "fold");
    if (layout.orders === 0) return;
    const mock = modules.mock();
    this.mock = { generate: this.bind(mock, "generate"), prepare: this.bind(mock, "prepare") };
    batch.columns?.forEach((column, k) =>
      this.write("columns", new Float32Array(column), 4 * k * batch.count)
    );
  }

  bind(module: Module, entryPoint: string): Dispatch {
    const { pipeline, layout } = this.device.pipeline(module, entryPoint);
    const entries = (["sizes", ...module.reads, ...module.writes] as const)
      .map((name, binding) => ({ binding, resource: { buffer: this.buffer(name) } }));
    const group = this.device.gpu.createBindGroup({ layout, entries });
    return (pass, x, y = 1) => {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, group);
      pass.dispatchWorkgroups(x, y);
    };
  }

  write(
    name: BufferName,
    values: Float32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>,
    byte = 0,
  ): void {
    this.device.gpu.queue.writeBuffer(this.buffer(name), byte, values);
  }

  /** Submits the dispatches that `record` makes, as one pass. */
  submit(record: (pass: GPUComputePassEncoder) => void): void {
    const encoder = this.device.gpu.createCommandEncoder();
    const pass = encoder.beginComputePass();
    record(pass);
    pass.end();
    this.device.gpu.queue.submit([encoder.finish()]);
  }

  /** Records the sums over the points for the chains of the first `slots` slots. */
  sumPoints(pass: GPUComputePassEncoder, slots: number): void {
    const { chains, slices, folds } = this.layout;
    this.gradient(
      pass,
      workgroups(slots * Math.ceil(chains / this.modules.density.bundle) * slices),
    );
    this.fold?.(pass, workgroups(slots * chains * folds));
  }

  /** Puts each job's data in its slot. Returns the scalars of those that the host prepared. */
  load(placed: readonly { slot: number; job: Job }[]): (ArrayLike<number> | undefined)[] {
    if (!this.mock) return placed.map(({ slot, job }) => this.upload(slot, job));
    const { orders, orderWords } = this.layout;
    for (let first = 0; first < placed.length; first += orders) {
      const some = placed.slice(first, first + orders);
      const words = new Uint32Array(some.length * orderWords);
      const floats = new Float32Array(words.buffer);
      some.forEach(({ slot, job }, k) => {
        words.set([...job.key, slot], k * orderWords);
        floats.set(job.scalars, k * orderWords + 5);
      });
      this.write("orders", words);
      this.submit((pass) => {
        this.mock!.generate(pass, workgroups(this.batch.count), some.length);
        this.mock!.prepare(pass, some.length);
      });
    }
    return placed.map(() => undefined);
  }

  /** Copies ranges of a buffer back, end to end. Offsets and lengths are in 32-bit words. */
  async read(name: BufferName, offsets: readonly number[], length: number): Promise<Float32Array> {
    const { gpu } = this.device;
    const staging = this.buffer(name, GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST);
    const encoder = gpu.createCommandEncoder();
    offsets.forEach((offset, k) =>
      encoder.copyBufferToBuffer(this.buffer(name), 4 * offset, staging, 4 * k * length, 4 * length)
    );
    gpu.queue.submit([encoder.finish()]);
    const bytes = 4 * offsets.length * length;
    await staging.mapAsync(GPUMapMode.READ, 0, bytes);
    const values = new Float32Array(staging.getMappedRange(0, bytes).slice(0));
    staging.unmap();
    return values;
  }

  /** The tallies of the chains of the first `slots` slots, end to end. */
  readTallies(slots: number): Promise<Float32Array> {
    return this.read("tallies", [0], slots * this.layout.chains * tallyLength(this.modules.shape));
  }

  destroy(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
  }

  private upload(slot: number, job: Job): ArrayLike<number> {
    const { count, columns, scalars } = this.host().prepare(job);
    const stride = 4 * this.modules.pointVectors;
    const points = new Float32Array(count * stride);
    columns.forEach((column, k) => {
      for (let i = 0; i < count; i++) points[i * stride + k] = column[i];
    });
    this.write("points", points, slot * points.byteLength);
    this.write(
      "scalars",
      new Float32Array([...Array.from(scalars), count]),
      4 * slot * this.modules.scalars,
    );
    return scalars;
  }

  private buffer(name: BufferName, usage?: number): GPUBuffer {
    const key = `${name} ${usage}`;
    if (!this.buffers.has(key)) {
      const { UNIFORM, STORAGE, COPY_DST, COPY_SRC } = GPUBufferUsage;
      usage ??= (name === "sizes" ? UNIFORM : STORAGE) | COPY_DST | COPY_SRC;
      this.buffers.set(
        key,
        this.device.gpu.createBuffer({ label: name, size: this.layout.bytes[name], usage }),
      );
    }
    return this.buffers.get(key)!;
  }
}
