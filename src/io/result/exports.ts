/** The files that other tools read, made from a saved result. */
import { join } from "node:path";
import { chainOf } from "../../fit/after/json.ts";
import { rangesOf } from "../../fit/after/saved.ts";
import type { Description } from "../../fit/description.ts";
import { logLikelihoods, logPosteriors } from "../../fit/judge/draw_statistics.ts";
import { checkData } from "../../model/data.ts";
import { writeAtomic } from "../write/atomic.ts";
import { type Draws, drawsCsv, pointsCsv, shapeOf } from "../write/draws.ts";
import { getDistFiles } from "../write/getdist.ts";
import { latexSummary, type Tabulated } from "../write/latex.ts";
import { dataOf, type SavedResult } from "./format.ts";

/** One file, or one family of files, and how to write it. */
export interface Export {
  name: string;
  write(): Promise<void>;
}

type Posterior = Tabulated & Description & { draws: Draws; sampleStats?: Draws };

/** Every name here must match `DERIVED` in folder.ts, so that `--force` clears it. */
export function exportsOf(folder: string, saved: SavedResult): Export[] {
  const { columns } = saved.data;
  const file = (name: string, content: () => Parameters<typeof writeAtomic>[1]): Export => (
    { name, write: () => writeAtomic(join(folder, name), content()) }
  );
  const exports = [file("points.csv", () => pointsCsv(saved.data))];
  if (saved.kind !== "causality") {
    exports.push(file("summary.tex", () => `${latexSummary(saved.results as Tabulated[])}\n`));
  }
  for (const [suffix, posterior] of posteriorsOf(saved.results)) {
    const { draws, sampleStats = {}, groups, each, pool } = posterior;
    const dataset = () => checkData(dataOf(saved.data));
    let known: { lp?: Float64Array[] } | undefined;
    const densities = () => (known ??= { lp: logPosteriors(posterior, dataset()) }).lp;
    const [root, nc] = [`getdist/chain${suffix}`, `draws${suffix}.nc`];
    exports.push(file(`draws${suffix}.csv`, () => drawsCsv(draws)), {
      name: root,
      async write() {
        for (const [ending, content] of getDistFiles(draws, rangesOf(posterior), densities())) {
          await writeAtomic(join(folder, root + ending), content);
        }
      },
    }, {
      name: nc,
      async write() {
        const { netcdf } = await import("../write/netcdf.ts");
        const lp = densities();
        const statistics = Object.fromEntries(
          Object.entries({ ...lp && { lp }, ...sampleStats })
            .map(([name, chains]) => [name, chains.map(chainOf)]),
        );
        const extras = {
          groups,
          each,
          pool,
          statistics,
          logLikelihoods: logLikelihoods(posterior, dataset()),
        };
        await writeAtomic(
          join(folder, nc),
          await netcdf(draws, columns, about(saved, posterior), extras),
        );
      },
    });
  }
  return exports;
}

/** The results that have draws, each with the suffix of its files: none if it is the only result. */
function posteriorsOf(results: object[]): [string, Posterior][] {
  const methods = results.map((result) => (result as Posterior).method);
  const unique = new Set(methods).size === methods.length;
  return results.flatMap((result, k): [string, Posterior][] => {
    const { draws } = result as Partial<Posterior>;
    // A run whose budget ended in warm-up has chains with no draws.
    if (!draws || shapeOf(draws).length === 0) return [];
    return [[
      results.length > 1 ? `-${methods[k]}${unique ? "" : `-${k + 1}`}` : "",
      result as Posterior,
    ]];
  });
}

const about = (saved: SavedResult, posterior: Posterior): Record<string, string> => ({
  created_at: saved.created,
  inference_library: "plumb",
  inference_library_version: saved.version,
  command: saved.command,
  model: String(posterior.model),
  method: String(posterior.method),
  converged: String(posterior.converged),
});
