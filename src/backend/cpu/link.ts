/**
 * Deno asks for read permission before it starts a worker from a file, even one that the program
 * has imported. So a worker's modules are imported as text and linked into blobs, which need none.
 * The imports are static so that the text is still there in a bundled program.
 */

const VALUE_IMPORT = /^((?:import|export) (?!type )[^;]*?from )"(\.[^"]+)"/gm;
/** Type imports are cut out, as they would need permission too, so the rest cannot be checked. */
const UNCHECKED = "// @ts-nocheck\n";

/** From a module's path among `sources` to its URL. */
export function linker(sources: Record<string, string>): (path: string) => string {
  const linked = new Map<string, string>();
  return function link(path: string): string {
    if (!(path in sources)) {
      throw new Error(`no source for ${path}: run deno task generate:workers`);
    }
    if (!linked.has(path)) {
      const text = sources[path].replace(VALUE_IMPORT, (_, head, relative) => {
        return `${head}"${link(new URL(relative, `file://${path}`).pathname)}"`;
      }).replace(/^import type [^;]*;/gm, "");
      linked.set(
        path,
        URL.createObjectURL(new Blob([UNCHECKED, text], { type: "application/typescript" })),
      );
    }
    return linked.get(path)!;
  };
}
