import { LAGS, MAX_DEPTH, statsLength } from "../../sampler/segment.ts";
import { type Batch, MOST_TURNS } from "../backend.ts";
import type { StagedFit } from "../staged/fit.ts";
import { type Device, DeviceError } from "./device.ts";
import { type BufferName, type Modules, PENDING, WORKGROUP } from "./source/modules.ts";
import { TILE } from "./source/stage.ts";
import { vectorsIn } from "./source/vectors.ts";

/** How a batch is laid out on a device. A slot holds one posterior. */
export interface BufferLayout {
  slots: number;
  chains: number;
  slices: number;
  folds: number;
  capacity: number;
  /** The mocks that are made at once, or 0 if the host prepares the data. */
  mocksAtOnce: number;
  /** Strides, in 32-bit words. */
  segmentWords: number;
  requestWords: number;
  bytes: Record<BufferName, number>;
}

/** The words of a `Segment` before its centre. */
export const SEGMENT_HEAD = 16;

/** Longer f32 sums lose digits. */
const MOST_POINTS_PER_THREAD = 256;
const FEWEST_POINTS_PER_THREAD = 16;
/** Up to this many slices, a chain adds them itself. */
const MOST_UNFOLDED = 32;
const MOST_THREADS = 65535 * WORKGROUP;
/** Points × chains in one step: a few milliseconds on a small GPU, far below any watchdog. */
const MOST_STEP_POINTS = 2 ** 25;
/** A single posterior cannot be made smaller. Beyond this, one step could trip a watchdog. */
const MOST_SINGLE_FIT_STEP_POINTS = 2 ** 29;
/** Buffers of more than one slot stay within the default limit, to bound memory. */
const SHARED_BUFFER = 2 ** 26;

/** The layout for as many of `wanted` posteriors as fit. */
export function layoutFor(
  device: Device,
  batch: Batch,
  modules: Modules,
  wanted: number,
  chains: number,
  capacity: number,
  staged?: StagedFit,
): BufferLayout {
  const { count, target } = batch;
  const { density, vectors, shape } = modules;
  const bundles = Math.ceil(chains / density.bundle);
  const segmentWords = SEGMENT_HEAD + 4 * vectors * (1 + shape.dimension);
  const requestWords = 4 * vectorsIn(5 + modules.jobScalars);
  // The `Chain` of chain.wgsl: its vectors, and some more for its counters and padding.
  const chainBytes = 16 * (vectors * (13 + 3 * MAX_DEPTH + 2 * PENDING + LAGS) + PENDING + 11);
  const busyThreads = device.adapter.software ? 2 ** 9 : 2 ** 16;

  const pointsPerThread = Math.min(MOST_POINTS_PER_THREAD, MOST_TURNS / (1 + density.turns));
  if (pointsPerThread < 1) {
    throw new DeviceError(
      `one point of this likelihood takes ${density.turns} turns of its loops, and a GPU thread ` +
        `is given at most ${MOST_TURNS}`,
    );
  }
  // A turn of a loop costs about as much as a plain point.
  const work = count * (1 + density.turns);
  if (!device.adapter.software && work * chains > MOST_SINGLE_FIT_STEP_POINTS) {
    throw new DeviceError(
      `${count} points with ${chains} chains are too much for one step on a GPU: ` +
        `use at most ${Math.floor(MOST_SINGLE_FIT_STEP_POINTS / work)} chains`,
    );
  }
  // `prepare` gives a mock one workgroup, for all its passes over the points.
  const prepareTurns = Math.ceil(count / WORKGROUP) * modules.prepareTurns;
  let slots = Math.max(1, Math.min(wanted, Math.floor(MOST_STEP_POINTS / (work * chains))));
  while (true) {
    const filling = Math.min(busyThreads / (slots * bundles), count / FEWEST_POINTS_PER_THREAD);
    const least = Math.max(count / Math.floor(pointsPerThread), filling, Math.min(4, count / 8), 1);
    const slices = 2 ** Math.ceil(Math.log2(least));
    // Kept draws become parameters on the host, which must then have prepared the data itself.
    const onDevice = target.generate && capacity === 0 && prepareTurns <= MOST_TURNS;
    const mocksAtOnce = onDevice ? Math.min(slots, Math.ceil(2 ** 19 / count)) : 0;
    const all = slots * chains;
    const bytes = {
      sizes: 32,
      active_slots: 4 * (1 + slots),
      points: 16 * slots * count * modules.pointVectors,
      scalars: 4 * slots * modules.scalars,
      hoisted: 16 * all * density.hoisted.vectors,
      partial: 16 * all * slices * density.sums.vectors,
      segments: 4 * slots * segmentWords,
      chains: all * chainBytes,
      stats: 4 * all * statsLength(shape),
      status: 8 * all,
      draws: 16 * vectors * Math.max(1, all * capacity),
      mock_requests: 4 * mocksAtOnce * requestWords,
      columns: onDevice ? 4 * Math.max(1, count * (batch.columns?.length ?? 0)) : 0,
      raw: 16 * mocksAtOnce * count * vectorsIn(target.prepare.columns.length),
      jobs: 16 * (1 + slots),
      tables: 4 * (staged?.tables.length ?? 0),
      records: staged
        ? 4 * (slots * staged.row.width + TILE * Math.ceil(slots / TILE) * staged.length)
        : 0,
    };
    const largest = Math.max(...Object.values(bytes));
    const limit = Math.min(device.largestBuffer, slots > 1 ? SHARED_BUFFER : Infinity);
    if (largest <= limit && slots * bundles * slices <= MOST_THREADS) {
      const folds = slices > MOST_UNFOLDED ? Math.ceil(Math.sqrt(slices)) : slices;
      return {
        slots,
        chains,
        slices,
        folds,
        capacity,
        mocksAtOnce,
        segmentWords,
        requestWords,
        bytes,
      };
    }
    if (slots === 1) {
      throw new DeviceError(
        `${count} points with ${chains} chains do not fit ${device.adapter.name}, ` +
          `whose largest buffer is ${Math.floor(device.largestBuffer / 2 ** 20)} MiB`,
      );
    }
    slots = Math.floor(slots * 0.75);
  }
}
