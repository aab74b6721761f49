/** Reading, saving and opening, as a program asks for them. */
import { InputError } from "../errors.ts";
import { chainOf, serialisable } from "../fit/after/json.ts";
import type { CausalityResult } from "../fit/causality/causality.ts";
import type { FitResult } from "../fit/fit.ts";
import type { OptimiseResult } from "../fit/optimise.ts";
import { type KeysOf, refuseNearMisses } from "../keys.ts";
import { checkData, type Data } from "../model/data.ts";
import type { AnyData } from "../model/variables.ts";
import type { Chosen } from "./choose.ts";
import { savedData } from "./result/data.ts";
import { exportsOf } from "./result/exports.ts";
import { dataOf, type Kind } from "./result/format.ts";
import { openResult as open } from "./result/open.ts";
import { saveResult as save } from "./result/save.ts";
import { type Used, withSource } from "./select/used.ts";
import { readTable as read } from "./table/read.ts";
import type { Table, TableOptions } from "./table/table.ts";

/** What can be saved. */
export type Result = FitResult | OptimiseResult | CausalityResult;

/** A saved result. */
export interface Opened<Saved extends Result = FitResult, Fitted extends AnyData = Data> {
  /** The job that made it. */
  kind: "fit" | "optimise" | "causality";
  /** One for each method, with `used` if the data came from a table. */
  results: (Saved & { used?: Used })[];
  /** The points that were fitted. */
  data: Fitted;
}

// deno-fmt-ignore
const TABLE_KEYS: KeysOf<TableOptions> = {
  missing: true, delimiter: true, decimal: true, encoding: true, header: true, sheet: true,
  readme: true,
};

/** Reads a table from a file, or from standard input ("-"). The content decides the format. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  refuseNearMisses("readTable", options, TABLE_KEYS);
  if (typeof path !== "string") {
    throw new InputError(`readTable needs a path in a string (found ${typeof path})`);
  }
  const missing = [options.missing ?? []].flat().map(String);
  return await read(path, { ...options, missing, sheet: options.sheet?.toString() });
}

/**
 * Saves a result in `folder` as `--out` does, but for the report. `source` is what `chooseColumns`
 * gave, or the data themselves. `force` replaces a result that is there.
 */
export async function saveResult(
  folder: string,
  result: Result | FitResult[],
  source: Chosen<AnyData> | AnyData,
  options: { force?: boolean } = {},
): Promise<void> {
  refuseNearMisses("saveResult", options, { force: true });
  const results = [result].flat().map(withDraws);
  const kinds = new Set(results.map(kindOf));
  if (kinds.size !== 1) throw new InputError("saveResult needs a result, or a list of fits");
  const chosen = source && "record" in source ? source : undefined;
  const { count } = checkData(chosen?.data ?? source as AnyData);
  const other = results.find(({ n }) => n !== count);
  if (other) throw new InputError(`the result is of ${other.n} points, but the data have ${count}`);
  const saved = await save(folder, {
    kind: [...kinds][0],
    results: chosen ? results.map((one) => withSource(one, chosen)) : results,
    data: savedData(chosen?.data ?? source as AnyData, chosen?.record.data.expressions),
    inputs: chosen?.record.inputs ?? [],
    settings: {},
    command: "",
    seed: (results[0] as FitResult).seed ?? null,
  }, options);
  for (const { write } of exportsOf(folder, saved)) await write();
}

/**
 * Opens what `saveResult` or `--out` wrote. `kind` tells what `Saved` is. `Fitted` is
 * `NamedData` if the results have `variables`.
 */
export async function openResult<Saved extends Result = FitResult, Fitted extends AnyData = Data>(
  folder: string,
): Promise<Opened<Saved, Fitted>> {
  const { kind, results, data } = await open<Saved>(folder);
  return { kind, results: results.map(withDraws), data: dataOf(data) as Fitted };
}

function kindOf(result: Result): Kind {
  const keys = { fit: "draws", optimise: "aic", causality: "direction" } as const;
  const kind = (Object.keys(keys) as Kind[]).find((kind) => keys[kind] in Object(result));
  if (kind) return kind;
  throw new InputError("saveResult needs the result of fit, optimise or causality, once awaited");
}

/** The result with its draws as `fit` gives them, although it may have been through JSON. */
function withDraws<One extends Result>(result: One): One {
  if (!("draws" in Object(result))) return result;
  const { draws, sampleStats } = result as FitResult;
  const typed = (all: FitResult["draws"]) =>
    Object.fromEntries(
      Object.entries(all).map(([name, chains]) => [name, serialisable(chains.map(chainOf))]),
    );
  return { ...result, draws: typed(draws), ...sampleStats && { sampleStats: typed(sampleStats) } };
}
