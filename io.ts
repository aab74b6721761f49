/**
 * The part of Plumb that touches files: tables, saved results and reports. Unlike `mod.ts`, it
 * needs permissions and npm packages.
 *
 * ```ts ignore
 * import { chooseColumns, readTable, saveResult, writeReport } from "./io.ts";
 * import { fit } from "./mod.ts";
 *
 * const chosen = chooseColumns(await readTable("galaxies.csv"), { x: "log10(mass)", y: "mag" });
 * console.log(chosen.used, chosen.warnings);
 * await saveResult("run", await fit(chosen.data), chosen);
 * await writeReport("run");
 * ```
 *
 * @module
 */
export type * from "./mod.ts";
export { OutputError } from "./src/errors.ts";
export {
  type AnyColumnOptions,
  chooseColumns,
  type Chosen,
  type ColumnOptions,
} from "./src/io/choose.ts";
export { type Opened, openResult, readTable, type Result, saveResult } from "./src/io/library.ts";
export type { Input, SavedData } from "./src/io/result/format.ts";
export type { Source, Used, UsedVariable } from "./src/io/select/used.ts";
export type { Column, Contents, Table, TableOptions } from "./src/io/table/table.ts";
export { type ReportOptions, writeReport } from "./src/report/write.ts";
