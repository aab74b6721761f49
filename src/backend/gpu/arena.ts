import type { Batch, Job } from "../backend.ts";
import type { KernelInstances } from "../cpu/instances.ts";
import type { Device } from "./device.ts";
import type { BufferLayout } from "./layout.ts";
import { Readback } from "./readback.ts";
import { type BufferName, type Module, type Modules, WORKGROUP } from "./source/modules.ts";

/** An entry point bound to buffers. It records a dispatch of that many workgroups. */
export type Dispatch = (pass: GPUComputePassEncoder, x: number, y?: number) => void;

export const workgroups = (threads: number): number => Math.ceil(threads / WORKGROUP);

/** A batch's buffers on a device, and the work that sampling and evaluating have in common. */
export class Arena {
  private readonly buffers = new Map<string, GPUBuffer>();
  private gradient?: Dispatch;
  private fold?: Dispatch;
  private readonly mock?: Record<"generate" | "prepare", Dispatch>;
  private activeCount = 0;

  /** `host` prepares, in f64, the data that the device does not make itself. */
  constructor(
    readonly device: Device,
    readonly batch: Batch,
    readonly modules: Modules,
    readonly layout: BufferLayout,
    readonly host: () => KernelInstances,
  ) {
    const { slots, chains, slices, folds, capacity } = layout;
    this.write("sizes", new Uint32Array([batch.count, slots, chains, slices, folds, capacity]));
    if (layout.mocksAtOnce === 0) return;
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
    const bindGroup = this.device.gpu.createBindGroup({ layout, entries });
    return (pass, x, y = 1) => {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, bindGroup);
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

  /** Says which slots the kernels serve. */
  activate(slots: readonly number[]): void {
    const words = new Uint32Array(1 + slots.length);
    words[0] = this.activeCount = slots.length;
    words.set(slots, 1);
    this.write("active_slots", words);
  }

  /** The workgroups of a kernel that has a thread for each active chain. */
  get chainWorkgroups(): number {
    return workgroups(this.activeCount * this.layout.chains);
  }

  /** The dispatches that `record` makes, as one pass, and then a copy of the parts of `readback`. */
  encode(record: (pass: GPUComputePassEncoder) => void, readback?: Readback): GPUCommandBuffer {
    const encoder = this.device.gpu.createCommandEncoder();
    const pass = encoder.beginComputePass();
    record(pass);
    pass.end();
    readback?.copy(encoder);
    return encoder.finish();
  }

  submit(...commands: Parameters<Arena["encode"]>): void {
    this.device.gpu.queue.submit([this.encode(...commands)]);
  }

  /** Records the sums over the points for the active chains. */
  sumPoints(pass: GPUComputePassEncoder): void {
    const { activeCount, layout: { chains, slices, folds } } = this;
    const bundles = Math.ceil(chains / this.modules.density.bundle);
    if (!this.gradient) {
      const loop = this.modules.gradient();
      this.gradient = this.bind(loop, "gradient");
      if (folds < slices) this.fold = this.bind(loop, "fold");
    }
    this.gradient(pass, workgroups(activeCount * bundles * slices));
    this.fold?.(pass, workgroups(activeCount * chains * folds));
  }

  /** Puts each job's data in its slot. Returns the scalars of those that the host prepared. */
  load(placed: readonly { slot: number; job: Job }[]): (ArrayLike<number> | undefined)[] {
    if (!this.mock) return placed.map(({ slot, job }) => this.upload(slot, job));
    const { mocksAtOnce, requestWords } = this.layout;
    for (let first = 0; first < placed.length; first += mocksAtOnce) {
      const some = placed.slice(first, first + mocksAtOnce);
      const words = new Uint32Array(some.length * requestWords);
      const floats = new Float32Array(words.buffer);
      some.forEach(({ slot, job }, k) => {
        words.set(job.key, k * requestWords);
        words[k * requestWords + 4] = slot;
        floats.set(job.scalars, k * requestWords + 5);
      });
      this.write("mock_requests", words);
      this.submit((pass) => {
        this.mock!.generate(pass, workgroups(this.batch.count), some.length);
        this.mock!.prepare(pass, some.length);
      });
    }
    return placed.map(() => undefined);
  }

  /** A way to bring back these parts of buffers. Offsets and lengths are in 32-bit words. */
  readback(parts: readonly { name: BufferName; offset: number; length: number }[]): Readback {
    const names = [...new Set(parts.map(({ name }) => name))];
    const bytes = names.reduce((size, name) => size + this.layout.bytes[name], 0);
    const staging = this.staging(`${names}`, bytes);
    return new Readback(staging, parts.map((part) => ({ ...part, from: this.buffer(part.name) })));
  }

  /** Runs the dispatches that `record` makes, and brings back these parts, end to end. */
  read(
    parts: Parameters<Arena["readback"]>[0],
    record: (pass: GPUComputePassEncoder) => void = () => {},
  ): Promise<Float32Array> {
    const readback = this.readback(parts);
    this.submit(record, readback);
    return readback.open((words) => words(0, readback.length).slice());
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

  /** A buffer that the host can read. Its size is that of the first call with this label. */
  staging(label: string, bytes: number): GPUBuffer {
    const { MAP_READ, COPY_DST } = GPUBufferUsage;
    return this.allocate(`${label} for the host`, bytes, MAP_READ | COPY_DST);
  }

  buffer(name: BufferName): GPUBuffer {
    const { UNIFORM, STORAGE, COPY_DST, COPY_SRC } = GPUBufferUsage;
    const usage = (name === "sizes" ? UNIFORM : STORAGE) | COPY_DST | COPY_SRC;
    return this.allocate(name, this.layout.bytes[name], usage);
  }

  private allocate(label: string, size: number, usage: number): GPUBuffer {
    if (!this.buffers.has(label)) {
      this.buffers.set(label, this.device.gpu.createBuffer({ label, size, usage }));
    }
    return this.buffers.get(label)!;
  }
}
