/** A view of `length` words from `offset`, which is even. Two views must not overlap. */
export type Words = (offset: number, length: number) => Float32Array;

/** Parts of a device's buffers on their way to the host, end to end. Sizes are in 32-bit words. */
export class Readback {
  readonly length: number;

  constructor(
    private readonly staging: GPUBuffer,
    private readonly parts: readonly { from: GPUBuffer; offset: number; length: number }[],
  ) {
    this.length = parts.reduce((total, part) => total + part.length, 0);
  }

  copy(encoder: GPUCommandEncoder): void {
    let at = 0;
    for (const { from, offset, length } of this.parts) {
      encoder.copyBufferToBuffer(from, 4 * offset, this.staging, 4 * at, 4 * length);
      at += length;
    }
  }

  open<T>(use: (words: Words) => T): Promise<T> {
    return mapped(this.staging, this.length, use);
  }
}

/** Waits for the first `length` words of a buffer. Only those that `use` asks for cost the host time; they last until it returns. */
export async function mapped<T>(
  staging: GPUBuffer,
  length: number,
  use: (words: Words) => T,
): Promise<T> {
  await staging.mapAsync(GPUMapMode.READ, 0, 4 * length);
  try {
    return use((offset, length) =>
      new Float32Array(staging.getMappedRange(4 * offset, 4 * length))
    );
  } finally {
    staging.unmap();
  }
}
