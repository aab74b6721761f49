import { deno, ROOT } from "../install/support.ts";

/**
 * What each module imports, by Deno's own analysis, for `roots` and all that they reach. Paths are
 * relative to the repository, and packages are left out. `typeOnly` imports are gone at run time.
 */
export async function importGraph(roots) {
  const entry = await Deno.makeTempFile({ suffix: ".ts" });
  let modules;
  try {
    const lines = roots.map((path) => `import "${new URL(path, ROOT)}";\n`);
    await Deno.writeTextFile(entry, lines.join(""));
    ({ modules } = JSON.parse(await deno(["info", "--json", entry])));
  } finally {
    await Deno.remove(entry);
  }
  const local = (url) => url?.startsWith(ROOT.href) ? url.slice(ROOT.href.length) : undefined;
  const importsOf = ({ dependencies = [] }) =>
    dependencies
      .map(({ code, type }) => ({ path: local((code ?? type).specifier), typeOnly: !code }))
      .filter(({ path }) => path);
  return new Map(
    modules.filter(({ specifier }) => local(specifier))
      .map((module) => [local(module.specifier), importsOf(module)]),
  );
}
