/** Lets esbuild find npm packages in Deno's cache, at the versions of the lock file. */
import { join, sep } from "node:path";
import type { Plugin } from "npm:esbuild@0.28.2";

interface Package {
  name: string;
  version: string;
  /** As `name@version`. */
  dependencies: string[];
  localPath: string;
}

const SPECIFIER = /^(?:npm:)?((?:@[^/]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/;

/** Has Deno fetch a package and its dependencies, and say where they are. */
async function locate(specifier: string, cwd?: string): Promise<Record<string, Package>> {
  const args = ["info", "--json", specifier];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd })
    .output();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  if (!success) throw new Error(`deno ${args.join(" ")} failed: ${text}`);
  return JSON.parse(text).npmPackages;
}

export const denoPackages = (): Plugin => ({
  name: "deno-packages",
  setup({ onResolve, resolve, initialOptions }) {
    const packages: Record<string, Package> = {};
    onResolve({ filter: /^[\w@]/ }, async ({ path, importer, kind, pluginData }) => {
      if (kind === "entry-point" || pluginData === "located") return;
      const [, name, version, subpath = ""] = SPECIFIER.exec(path)!;
      if (version) {
        const found = await locate(`npm:${name}@${version}`, initialOptions.absWorkingDir);
        Object.assign(packages, found);
      }
      const owner = Object.values(packages).find((one) => importer.startsWith(one.localPath + sep));
      const id = version
        ? `${name}@${version}`
        : owner?.dependencies.find((one) => packages[one].name === name);
      if (!id) return;
      const resolveDir = packages[id].localPath;
      const { exports } = JSON.parse(await Deno.readTextFile(join(resolveDir, "package.json")));
      // From inside a package, its own name leads through its "exports".
      const inside = exports ? name + subpath : `.${subpath || "/"}`;
      return await resolve(inside, { resolveDir, kind, pluginData: "located" });
    });
  },
});
