/** Compiles a module and all that it imports into one script for a browser. */
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin } from "npm:esbuild@0.28.2";
import { denoPackages } from "./packages.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** What stands in for each of Node's modules, in `web/shims/`. */
const SHIMS: Record<string, string> = {
  "node:events": "events.ts",
  "node:zlib": "zlib.ts",
};

const forBrowser: Plugin = {
  name: "for-browser",
  setup({ onResolve }) {
    const shim = (name: string) => ({ path: join(ROOT, "web", "shims", name) });
    // The page takes a command's flags and never runs its action, which is what loads these.
    onResolve(
      { filter: /./ },
      ({ kind, importer }) =>
        kind === "dynamic-import" && importer.startsWith(join(ROOT, "cli") + sep)
          ? { external: true }
          : undefined,
    );
    onResolve({ filter: /\/worker_source\.ts$/ }, () => shim("worker_source.ts"));
    onResolve({ filter: /^node:/ }, ({ path, importer }) => {
      if (path in SHIMS) return shim(SHIMS[path]);
      if (importer.includes(`${sep}commander${sep}`)) return shim("terminal.ts");
      return {
        errors: [{ text: `a browser has no ${path}, so the page cannot import this file` }],
      };
    });
  },
};

/** `entry` is a path from the root. Each of `texts` becomes the value of a declared constant. */
export async function bundle(
  entry: string,
  texts: Record<string, string> = {},
  format: "iife" | "esm" = "iife",
): Promise<string> {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format,
    target: "es2023",
    define: Object.fromEntries(
      Object.entries(texts).map(([name, text]) => [name, JSON.stringify(text)]),
    ),
    plugins: [forBrowser, denoPackages()],
    logOverride: { "ignored-bare-import": "silent" },
    write: false,
  });
  return outputFiles[0].text;
}
