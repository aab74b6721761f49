import type { Command } from "npm:commander@15.1.0";
import type { TableOptions } from "../../src/io/table/table.ts";
import type { Data } from "../../src/model/data.ts";
import type { Warning } from "../../src/warning.ts";
import { addGroup, addJsonFlag, assignments, number, range } from "../flags.ts";
import { addTableOptions, tableOptions } from "../table_options.ts";
import { printWarnings } from "../terminal.ts";

const COLUMNS = ["x", "y", "xerr", "yerr", "rho", "upperLimit", "lowerLimit"] as const;

export type DataFlags = TableOptions & Partial<Record<typeof COLUMNS[number] | "where", string>>;

/** A command whose argument is a table, with the flags that choose its data and the model. */
export function dataCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description).argument(
    "<table>",
    "a table, or - for standard input",
  );
  addGroup(command, "Data (expressions over the columns)", [
    ["--x <expr>", "default: the column x"],
    ["--y <expr>", "default: the column y"],
    ["--xerr <expr>", "default: the column xerr, or else 0"],
    ["--yerr <expr>", "default: the column yerr, or else 0"],
    ["--rho <expr>", "the correlation of each point's x and y errors"],
    ["--upper-limit <expr>", "true where y is an upper limit"],
    ["--lower-limit <expr>", "true where y is a lower limit"],
    ["--where <expr>", "the rows to keep"],
  ]);
  addGroup(command, "Model", [
    ["--model <formula>", "y as a formula in x; other names are parameters (default: A*x + B)"],
    [
      "--method <name>",
      "mnr, gmm, unif or prof (default: mnr; unif with no x errors; prof if sig=0)",
    ],
    ["--gaussians <k>", "the components of gmm, 1 to 10", number],
    ["--mixture-prior <name>", "hierarchical (default) or uniform"],
    ["--prior <ranges>", "flat priors, either end open: A=-3:3,B=0:", assignments(range)],
    ["--fix <values>", "parameters to hold: sig=0", assignments(number)],
    [
      "--init <values>",
      "starting values for the formula's parameters: a=1,b=2",
      assignments(number),
    ],
  ]);
  return addJsonFlag(addTableOptions(command));
}

/** Reads the table and picks the data from it, announcing the choices made. */
export async function readData(
  path: string,
  flags: DataFlags,
): Promise<{ data: Data; warnings: Warning[] }> {
  const [{ readTable }, { selectColumns }] = await Promise.all([
    import("../../src/io/table/read.ts"),
    import("../../src/io/select.ts"),
  ]);
  const table = await readTable(path, tableOptions(flags));
  const expressions = Object.fromEntries(COLUMNS.map((name) => [name, flags[name]]));
  const { values, place, notes, warnings } = selectColumns(table, expressions, flags.where);
  for (const note of notes) console.error(`note: ${note}`);
  printWarnings(warnings);
  return { data: { ...values, x: values.x, y: values.y, place }, warnings };
}
