import { InputError } from "../../errors.ts";
import { linker } from "./link.ts";
import { SOURCES } from "./worker_modules.ts";

const link = linker(SOURCES);

/** The URL from which to start a worker. `deno task build:web` replaces this module. */
export function workerUrl(): string {
  if ("Deno" in globalThis) return link("/src/backend/cpu/worker.ts");
  throw new InputError(
    "this bundle holds the workers as TypeScript, which a browser cannot run: " +
      "import the plumb.js that deno task build:web makes, or set workers to 1",
  );
}
