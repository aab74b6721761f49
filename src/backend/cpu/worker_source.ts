/**
 * Deno asks for read permission before it starts a worker from a file, even one that the program
 * has imported. So the worker's modules are imported as text and linked into blobs, which need none.
 * The imports are static so that the text is still there in a bundled program.
 */
import { InputError } from "../../errors.ts";
import { SOURCES } from "./worker_modules.ts";

const VALUE_IMPORT = /^((?:import|export) (?!type )[^;]*?from )"(\.[^"]+)"/gm;
/** Type imports are cut out, as they would need permission too, so the rest cannot be checked. */
const UNCHECKED = "// @ts-nocheck\n";
const linked = new Map<string, string>();

function link(path: string): string {
  if (!(path in SOURCES)) throw new Error(`no source for ${path}: run deno task generate:workers`);
  if (!linked.has(path)) {
    const text = SOURCES[path].replace(VALUE_IMPORT, (_, head, relative) => {
      return `${head}"${link(new URL(relative, `file://${path}`).pathname)}"`;
    }).replace(/^import type [^;]*;/gm, "");
    linked.set(
      path,
      URL.createObjectURL(new Blob([UNCHECKED, text], { type: "application/typescript" })),
    );
  }
  return linked.get(path)!;
}

/** The URL from which to start a worker. `deno task build:web` replaces this module. */
export function workerUrl(): string {
  if ("Deno" in globalThis) return link("/src/backend/cpu/worker.ts");
  throw new InputError(
    "this bundle holds the workers as TypeScript, which a browser cannot run: " +
      "import the plumb.js that deno task build:web makes, or set workers to 1",
  );
}
