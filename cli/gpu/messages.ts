/** What passes between Plumb and the process of its GPU, and in what bytes. */
import { deserialize, serialize } from "node:v8";
import type { Batch, Finished, Job } from "../../src/backend/backend.ts";
import type { Target } from "../../src/backend/target.ts";
import { type FlatProgram, flatten, unflatten } from "../../src/graph/flatten.ts";
import type { Program } from "../../src/graph/program.ts";
import type { Plan } from "../../src/sampler/plan.ts";

type Programs = "generate" | "prepare" | "density" | "report" | "map" | "likelihood";

/** A batch with the parts of its target that a GPU runs. */
export interface FlatBatch extends Omit<Batch, "target"> {
  target: Pick<Target, "dimension" | "shared" | "names" | "hasRidge">;
  programs: Partial<Record<Programs, FlatProgram>>;
}

export function flatBatch({ target, count, columns }: Batch): FlatBatch {
  const { dimension, shared, names, hasRidge, generate, prepare, density, report, smooth } = target;
  // A GPU fits no polynomial beside splines.
  const { map, likelihood } = smooth?.splines === 0 ? smooth : {};
  const programs = Object.entries({ generate, prepare, density, report, map, likelihood })
    .flatMap(([name, program]) => program ? [[name, flatten(program)]] : []);
  return {
    count,
    columns,
    target: { dimension, shared, names, hasRidge },
    programs: Object.fromEntries(programs),
  };
}

export function wholeBatch({ target, programs, ...rest }: FlatBatch): Batch {
  const { map, likelihood, ...others } = Object.fromEntries(
    Object.entries(programs).map(([name, flat]) => [name, unflatten(flat)]),
  ) as Record<Programs, Program>;
  return {
    ...rest,
    target: { ...target, ...others, smooth: map && { map, likelihood, splines: 0 } },
  };
}

/** A job, with the number by which its outcome is known. */
export type NumberedJob = Job & { number: number };

/** `open`, `evaluate` and `sample` each begin a call. The others go on with a `sample`. */
export type Request =
  | { kind: "open"; name: string }
  | {
    kind: "evaluate";
    batch: FlatBatch;
    jobs: Job[];
    positions: readonly (readonly Float64Array[])[];
  }
  | { kind: "sample"; batch: FlatBatch; plan: Plan; mayRefuse: boolean }
  | { kind: "jobs"; jobs: NumberedJob[]; areLast: boolean }
  | { kind: "stop" };

/** A call ends with `done` or `failed`. */
export type Reply =
  | { kind: "room"; jobs: number }
  /** Each of these two frees the room of one job. */
  | { kind: "outcome"; number: number; outcome: Finished }
  | { kind: "refused"; number: number }
  | { kind: "progress"; share: number }
  | { kind: "gradients"; count: number }
  | { kind: "done"; value?: Float64Array[][] }
  | { kind: "failed"; name: string; message: string; stack?: string };

export type OfCall<Message> = Message & { call: number };

/** Begins each frame, so that whatever a driver prints is not taken for a length. */
const MARK = 0x424d4c50;
const HEAD_BYTES = 8;

export function frame(messages: readonly object[]): Uint8Array {
  const body = serialize(messages);
  const bytes = new Uint8Array(HEAD_BYTES + body.length);
  new Uint32Array(bytes.buffer, 0, 2).set([MARK, body.length]);
  bytes.set(body, HEAD_BYTES);
  return bytes;
}

/** The messages of each frame, until the stream ends. */
export async function* framesOf<Message>(
  stream: ReadableStream<Uint8Array>,
): AsyncGenerator<OfCall<Message>[]> {
  let [part, filled, isHead] = [new Uint8Array(HEAD_BYTES), 0, true];
  for await (let chunk of stream) {
    while (chunk.length > 0) {
      const taken = chunk.subarray(0, part.length - filled);
      part.set(taken, filled);
      filled += taken.length;
      chunk = chunk.subarray(taken.length);
      if (filled < part.length) continue;
      let next = HEAD_BYTES;
      if (isHead) {
        const [mark, length] = new Uint32Array(part.buffer);
        if (mark !== MARK) throw new Error("something else wrote to its standard output");
        next = length;
      } else yield deserialize(part);
      [part, filled, isHead] = [new Uint8Array(next), 0, !isHead];
    }
  }
}
