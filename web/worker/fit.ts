/** Runs `fit` or `optimise` on a dropped table. */
import manifest from "../../deno.json" with { type: "json" };
import { partCount } from "../../src/backend/cpu/parts.ts";
import { InputError } from "../../src/errors.ts";
import { fit, type FitResult } from "../../src/fit/fit.ts";
import { optimise, type OptimiseResult } from "../../src/fit/optimise.ts";
import { chooseColumns } from "../../src/io/choose.ts";
import { FORMAT } from "../../src/io/result/format.ts";
import { formulaWarnings } from "../../src/io/select/model_names.ts";
import { withSource } from "../../src/io/select/used.ts";
import { shellCommand } from "../../src/io/write/text.ts";
import { fitReport } from "../../src/report/fit/report.ts";
import type { Stage } from "../../src/fit/stage.ts";
import type { Fitted, Request } from "../messages.ts";
import { downloadsOf } from "./downloads.ts";
import { argumentsOf, flagsOf } from "./flags.ts";
import { tableOf } from "./table.ts";

/** From this many parts, the threads of a fit share memory, which a static page may not do. */
const PARTS_THAT_SHARE = 4;

export async function fitTable(
  request: Request,
  onStage: (stage: Stage) => void,
): Promise<Fitted> {
  const flags = flagsOf(request);
  const table = await tableOf(request, flags);
  const chosen = chooseColumns(table, flags);
  chosen.warnings.push(...formulaWarnings(table, chosen.used, flags));
  const workers = threadsFor(chosen.data.y.length, flags.workers);
  const result = withSource<FitResult | OptimiseResult>(
    request.job === "fit"
      ? await fit(chosen.data, { ...flags, workers, onStage })
      : await optimise(chosen.data, { ...flags, onStage }),
    chosen,
  );
  onStage({ name: "drawing" });
  const report = fitReport({
    format: FORMAT,
    version: manifest.version,
    created: new Date().toISOString(),
    kind: request.job,
    results: [result],
    ...chosen.record,
    settings: { ...flags },
    command: shellCommand(["plumb", ...argumentsOf(request)]),
    seed: "seed" in result ? result.seed : null,
  }, new Map());
  return {
    report,
    notes: chosen.notes,
    downloads: downloadsOf(result, chosen.record.data),
    backend: "backend" in result ? result.backend : "cpu",
  };
}

function threadsFor(points: number, asked?: number): number {
  if (partCount(points) < PARTS_THAT_SHARE || "SharedArrayBuffer" in globalThis) {
    return asked ?? navigator.hardwareConcurrency;
  }
  if (asked === undefined || asked === 1) return 1;
  throw new InputError(
    `${points} points need shared memory to run on several threads, and this page has none: ` +
      "leave out --workers",
  );
}
