import { type Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";
import type { AnyColumnOptions, Chosen } from "../../src/io/choose.ts";
import { linesOf } from "../../src/io/select/used.ts";
import type { TableOptions } from "../../src/io/table/table.ts";
import type { ModelOptions } from "../../src/model/model.ts";
import type { AnyData } from "../../src/model/variables.ts";
import {
  addGroup,
  addJsonFlag,
  assignments,
  byVariable,
  type Flag,
  names,
  number,
  PRIOR_HELP,
  priors,
} from "../flags.ts";
import { checkOutput, type OutputFlags } from "../output.ts";
import { addTableOptions, tableOptions } from "../table_options.ts";
import { printWarnings, ProgressLine } from "../terminal.ts";

export type DataFlags =
  & TableOptions
  & AnyColumnOptions
  & Pick<ModelOptions, "model" | "scatterModel" | "fix" | "init" | "prior">
  & { cov?: string; /** Those of a comparison. */ models?: string[] };

/** `COLUMN=EXPR`, adding to what the flag gave before. An expression may hold commas. */
function declaration(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, quoted, plain, errors] = /^\s*(?:`([^`]+)`|([^=]+?))\s*=(?!=)(.+)$/s.exec(text) ?? [];
  const name = quoted ?? plain;
  if (!name) throw new InvalidArgumentError("Write it as COLUMN=EXPR, such as M=0.1*M.");
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`"${name}" is given twice.`);
  return { ...earlier, [name]: errors };
}

export const ERROR_FLAG: Flag = [
  "--error <column=expr>",
  "a column's 1σ error, which is carried through --x and --y (repeatable)",
  declaration,
];

export const X_FLAG: Flag = [
  "--x <expr>",
  "default: the column x. Or NAME=EXPR, repeated, for several variables; x's errors and limits " +
  "then take NAME=EXPR too",
  byVariable,
];

/** The columns that say how each row counts. */
export const ROW_FLAGS: Flag[] = [
  ["--group <expr>", "each row's group, as text or a number; see --each and --pool"],
  ["--weight <expr>", "multiplies each row's log-likelihood"],
];

/** What differs between groups, and the form of the scatter. */
export const STRUCTURE_FLAGS: Flag[] = [
  ["--each <names>", "parameters that are free in each group (repeatable)", names],
  ["--pool <names>", "parameters that each group draws from a fitted normal (repeatable)", names],
  ["--scatter-model <formula>", "the intrinsic scatter as a formula, in place of sig: s*x^p"],
  ["--student", "Student-t intrinsic scatter, with nu degrees of freedom"],
];

const gaussians = (text: string): number | "auto" => text === "auto" ? text : number(text);

/** A command whose argument is a table, with the flags that choose its data and the model. */
export function dataCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description).argument(
    "<table>",
    "a table, or - for standard input",
  );
  addGroup(command, "Data (expressions over the columns)", [
    X_FLAG,
    ["--y <expr>", "default: the column y"],
    ERROR_FLAG,
    [
      "--xerr <expr>",
      "the 1σ error of x itself (default: carried from its columns, or else 0)",
      byVariable,
    ],
    ["--yerr <expr>", "the same for y"],
    [
      "--rho <expr>",
      "the correlation of each point's x and y errors; for named variables, m,j=EXPR or m,y=EXPR",
      byVariable,
    ],
    ["--cov <file>", "the 2N × 2N covariance, all x then all y, in place of the errors"],
    ["--upper-limit <expr>", "true where y is an upper limit"],
    ["--lower-limit <expr>", "true where y is a lower limit"],
    ["--x-upper-limit <expr>", "true where x is an upper limit", byVariable],
    ["--x-lower-limit <expr>", "true where x is a lower limit", byVariable],
    [
      "--xerr-lower <expr>",
      "with --xerr-upper, in place of --xerr: the bar towards lower x",
      byVariable,
    ],
    ["--xerr-upper <expr>", "the bar towards higher x", byVariable],
    ["--yerr-lower <expr>", "with --yerr-upper, in place of --yerr: the bar towards lower y"],
    ["--yerr-upper <expr>", "the bar towards higher y"],
    ["--selected-above <expr>", "the sample holds only objects observed above this y"],
    ["--selected-below <expr>", "the sample holds only objects observed below this y"],
    ...ROW_FLAGS,
    ["--where <expr>", "the rows to keep"],
  ]);
  addGroup(command, "Model", [
    [
      "--model <formula>",
      "y as a formula in x; other names are parameters (default: A*x + B, " +
      "or a plane in the named variables)",
    ],
    [
      "--method <name>",
      "mnr, gmm, unif, prof, flex or odr (default: mnr; unif with no x errors; prof if sig=0; " +
      "in fit and optimise, flex or odr where those would be biased)",
    ],
    ["--gaussians <k>", "the components of gmm: 1 to 10, or auto", gaussians],
    ["--mixture-prior <name>", "hierarchical (default) or uniform"],
    ["--scatter-direction <name>", "y (default), or perpendicular to the curve"],
    ...STRUCTURE_FLAGS,
    ["--outliers", "add a broad background, and give each point's probability of being in it"],
    [
      "--x-set",
      "the x were set by a dial or a recipe, not measured, and the true x scatter about them; " +
      "the data cannot show this, and without the flag the slope is too steep",
    ],
    ["--nodes <n>", "integrate over each true x on n fixed nodes (11 to 201)", number],
    ["--prior <priors>", PRIOR_HELP, priors],
    ["--fix <values>", "parameters to hold: sig=0", assignments(number)],
    [
      "--init <values>",
      "starting values for the formula's parameters: a=1,b=2",
      assignments(number),
    ],
  ]);
  return addJsonFlag(addTableOptions(command));
}

/** For the commands that can choose the number of Gaussians. */
export const addCriterionFlag = (command: Command): Command =>
  addGroup(command, "Model", [
    ["--criterion <name>", "what --gaussians auto minimises: bic (default) or aic"],
  ]);

/**
 * An optimum is found in f64 on one thread, from fixed starts. These flags are accepted so that a
 * script can give every command the same ones.
 */
export function addInertFlags(command: Command): Command {
  const options = [
    new Option("--seed <n>").argParser(number),
    new Option("--workers <n>").argParser(number),
    new Option("--backend <name>").choices(["auto", "gpu", "cpu"]),
  ];
  for (const option of options) command.addOption(option.hideHelp());
  return command.hook("preAction", () => {
    if (command.opts().backend !== "gpu") return;
    console.error(`note: ${command.name()} needs f64, so it runs on the CPU`);
  });
}

/** Checks that a result could be saved, then reads the data, announcing the choices made. */
export async function readData(
  path: string,
  flags: DataFlags & OutputFlags,
): Promise<Chosen<AnyData>> {
  await checkOutput(flags, [path, flags.cov]);
  const [{ readTable }, { chooseColumns }] = await Promise.all([
    import("../../src/io/table/read.ts"),
    import("../../src/io/choose.ts"),
  ]);
  const progress = new ProgressLine();
  progress.onStage({ name: `reading ${path === "-" ? "standard input" : path}` });
  const table = await readTable(path, tableOptions(flags)).finally(() => progress.clear());
  progress.onStage({ name: "working out the columns" });
  const chosen = await Promise.try(async () =>
    flags.cov === undefined
      ? chooseColumns(table, flags)
      : (await import("./covariance.ts")).chooseWithMatrix(table, flags, flags.cov)
  ).finally(() => progress.clear());
  const models = flags.models ?? [flags.model];
  if (models[0] !== undefined || flags.scatterModel !== undefined) {
    const { formulaWarnings } = await import("../../src/io/select/model_names.ts");
    const found = models.flatMap((model) =>
      formulaWarnings(table, chosen.used, { ...flags, model })
    );
    chosen.warnings.push(...new Map(found.map((one) => [one.message, one])).values());
  }
  for (const note of chosen.notes) console.error(`note: ${note}`);
  console.error(`using: ${linesOf(chosen.used).join("\n       ")}`);
  printWarnings(chosen.warnings);
  return chosen;
}
