/**
 * The engine process of the Python package. It reads `{ job, ...request }` from standard input and
 * answers `{ accepted }`, any number of `{ progress }`, then `{ value }` or `{ error }`. It keeps
 * nothing between jobs, so the client stops a job by ending the process.
 */
import { isolateGpus } from "../gpu/isolate.ts";
import { quietenVulkan } from "../terminal.ts";
import { decode, encode } from "./frames.ts";
import { JOBS, type Progress, type Request } from "./jobs.ts";

/** Milliseconds between two reports of progress within one stage. */
const PROGRESS_INTERVAL = 100;

/** The end of the input means that the client has gone. */
async function read(length: number): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length;) {
    done += await Deno.stdin.read(bytes.subarray(done)) ?? Deno.exit();
  }
  return bytes;
}

/** Synchronous, so that progress gets out of a job that holds the thread. */
function send(message: object): void {
  for (const bytes of encode(message)) {
    for (let done = 0; done < bytes.length;) done += Deno.stdout.writeSync(bytes.subarray(done));
  }
}

function progressSender(): (progress: Progress) => void {
  let [sent, stage] = [-Infinity, undefined as string | undefined];
  return (progress) => {
    const now = performance.now();
    if (now - sent < PROGRESS_INTERVAL && progress.name === stage && progress.share !== 1) return;
    [sent, stage] = [now, progress.name];
    send({ progress });
  };
}

async function answer(request: Request): Promise<void> {
  send({ accepted: true });
  try {
    send({ value: await JOBS[request.job](request, progressSender()) ?? null });
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown));
    send({ error: { name, message, stack } });
  }
}

// Standard output carries the frames, and nothing else.
console.log = console.info = console.debug = console.error;
quietenVulkan();
isolateGpus();
// Reading goes on during a job, so that the client's end is noticed then too.
for (;;) answer(await decode<Request>(read));
