import type { Module } from "./source/modules.ts";

/** The device was lost, ran out of memory, or cannot do the job. The CPU still can. */
export class DeviceError extends Error {
  /** Tells this error from others where `instanceof` cannot. */
  override name = "DeviceError";
}

export const incomplete = (): DeviceError =>
  new DeviceError("the GPU's driver cut a loop short, so its sums are incomplete");

export const NO_ADAPTER =
  "no WebGPU adapter was found: install a Vulkan, Metal or DirectX 12 driver, or use the cpu backend";

/** A WebGPU adapter. */
export interface AdapterInfo {
  /** What its driver calls it. */
  name: string;
  /** True if it is the CPU standing in for a GPU. */
  software: boolean;
  /** Its PCI address, where the command can tell one card from another. */
  address?: string;
}

export const describe = ({ info }: GPUAdapter): AdapterInfo => {
  const name = info.description || [info.vendor, info.architecture].join(" ").trim() ||
    "unnamed adapter";
  return {
    name,
    software: info.isFallbackAdapter || /llvmpipe|swiftshader|basic render/i.test(name),
  };
};

export async function requestAdapter(
  powerPreference: GPUPowerPreference = "high-performance",
): Promise<GPUAdapter | undefined> {
  return await navigator.gpu?.requestAdapter({ powerPreference }) ?? undefined;
}

/** A module's entry point, compiled. */
export interface Pipeline {
  pipeline: GPUComputePipeline;
  layout: GPUBindGroupLayout;
  module: Module;
}

/** Bounds the cache in a process that fits many models. */
const MOST_PIPELINES = 64;
/** In bytes, whatever the adapter offers. */
const LARGEST_BUFFER = 2 ** 30;

/** A device whose faults all surface as `DeviceError`. */
export class Device {
  private readonly pipelines = new Map<string, Pipeline>();
  private lost?: string;

  private constructor(readonly gpu: GPUDevice, readonly adapter: AdapterInfo) {
    gpu.lost.then(({ message, reason }) => this.lost = message || reason);
  }

  static async open(adapter: GPUAdapter): Promise<Device> {
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const info = describe(adapter);
    try {
      const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
      return new Device(await adapter.requestDevice({ requiredLimits }), info);
    } catch (error) {
      throw new DeviceError(`${info.name} would not start: ${(error as Error).message}`);
    }
  }

  /** The largest buffer that a kernel can bind, in bytes. */
  get largestBuffer(): number {
    const { maxBufferSize, maxStorageBufferBindingSize } = this.gpu.limits;
    return Math.min(maxBufferSize, maxStorageBufferBindingSize, LARGEST_BUFFER);
  }

  /**
   * Makes the WebGPU calls in `calls`, which must all come before it first awaits. Their errors
   * would otherwise be silent, and leave buffers holding old numbers.
   */
  async checked<T>(calls: () => T | Promise<T>): Promise<T> {
    const filters = ["validation", "out-of-memory", "internal"] as const;
    for (const filter of filters) this.gpu.pushErrorScope(filter);
    const result = (async () => await calls())();
    const scopes = filters.map(() => this.gpu.popErrorScope());
    const [outcome, ...errors] = await Promise.allSettled([result, ...scopes]);
    const reported = errors.map((error) =>
      error.status === "fulfilled" ? error.value : error.reason
    ).find(Boolean);
    if (this.lost !== undefined) throw new DeviceError(`the GPU device was lost (${this.lost})`);
    if (reported) throw new DeviceError(`the GPU reported an error: ${reported.message}`);
    if (outcome.status === "fulfilled") return outcome.value;
    if (!(outcome.reason instanceof DOMException)) throw outcome.reason;
    throw new DeviceError(`the GPU failed: ${outcome.reason.message}`);
  }

  /** Compiles an entry point, or finds it among those compiled lately. */
  pipeline(module: Module, entryPoint: string): Pipeline {
    const key = entryPoint + module.code;
    if (!this.pipelines.has(key)) {
      if (this.pipelines.size === MOST_PIPELINES) this.pipelines.clear();
      const types: GPUBufferBindingType[] = [
        "uniform",
        ...module.reads.map(() => "read-only-storage" as const),
        ...module.writes.map(() => "storage" as const),
      ];
      const layout = this.gpu.createBindGroupLayout({
        entries: types.map((type, binding) => ({
          binding,
          visibility: GPUShaderStage.COMPUTE,
          buffer: { type },
        })),
      });
      const pipeline = this.gpu.createComputePipeline({
        layout: this.gpu.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute: { module: this.gpu.createShaderModule({ code: module.code }), entryPoint },
      });
      this.pipelines.set(key, { pipeline, layout, module });
    }
    return this.pipelines.get(key)!;
  }
}
