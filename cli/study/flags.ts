/** The flags that describe mocks and studies. */
import { type Command, InvalidArgumentError } from "npm:commander@15.1.0";
import type { Source } from "../../src/io/select/used.ts";
import { steps } from "../../src/study/axes.ts";
import type { Shard } from "../../src/study/shard.ts";
import type { StudyOptions } from "../../src/study/study.ts";
import { ERROR_FLAG, readData, ROW_FLAGS, STRUCTURE_FLAGS, X_FLAG } from "../data/input.ts";
import {
  addComputeFlags,
  addGroup,
  addSamplerFlags,
  assignments,
  byVariable,
  list,
  number,
  PRIOR_HELP,
  priors,
} from "../flags.ts";
import { addTableOptions } from "../table_options.ts";

/** A list whose items are numbers, or ranges such as `0:20:5` and `10:4000:5:log`. */
export function numbers(text: string, inRange = (value: number): number => value): number[] {
  return list(text).flatMap((item) => {
    const parts = item.split(":");
    if (parts.length === 1) return [number(item)];
    if (parts.length !== (parts[3] === "log" ? 4 : 3)) {
      throw new InvalidArgumentError(`"${item}" is not a range such as 0:20:5 (first:last:steps).`);
    }
    const [first, last, count] = parts.slice(0, 3).map(number);
    return steps(first, last, count, parts.length === 4).map(inRange);
  });
}

const reals = (text: string): number[] => numbers(text);
const counts = (text: string): number[] => numbers(text, Math.round);

/** `a=1,2,b=0:1:5`: an item with no name adds to the name before it. */
const truths = (text: string, earlier?: Record<string, number[]>): Record<string, number[]> =>
  assignments((values) => numbers(values.replaceAll(";", ",")))(
    text.replace(/,(?![^,]*=)/g, ";"),
    earlier,
  );

export function shard(text: string): Shard {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text.trim()) ?? [];
  if (!count) throw new InvalidArgumentError(`"${text}" is not of the form I/N, such as 0/8.`);
  return { index: Number(index), count: Number(count) };
}

/** Groups come from a table, which one mock does not have. */
const OF_GROUPS = /^--(each|pool) /;

/** With `many`, each setting takes a list. */
export function addSettings(command: Command, many: boolean): Command {
  const real = many ? reals : number;
  // With --like these name the table's columns, so `studyOptions` reads them.
  const error = many ? byVariable : number;
  return addGroup(command, `Mock data${many ? " (a value, a list 1,2 or a range 0:20:5)" : ""}`, [
    ["--slope <a>", "the true slope (default: 5)", real],
    ["--intercept <b>", "the true intercept (default: 1)", real],
    ["--scatter <s>", "the true intrinsic scatter (default: 2)", real],
    ["--points <n>", "the number of points (default: 1000)", many ? counts : number],
    ["--xerr <e>", "the mean x error (default: 1)", error],
    ["--yerr <e>", "the mean y error (default: 2)", error],
    [
      "--xdist <name>",
      "the true x: exponential (default), uniform, ramp, bimodal or normal",
      many ? list : undefined,
    ],
    [
      "--scale <l>",
      "the scale length of the exponential, or the width of the normal (default: 8)",
      real,
    ],
    ["--xshift <x>", "added to every true x (default: 0)", real],
    ["--rho <r>", "the correlation of the x and y errors (default: 0)", error],
    ["--limits <share>", "the share of points that are upper limits (default: 0)", real],
    ["--xlimits <share>", "the share of points that are upper limits on x (default: 0)", real],
    ["--selection <share>", "the share of objects lost below a threshold in y (default: 0)", real],
    ["--outliers <share>", "the share of points from a broad background (default: 0)", real],
    ["--xskew <s>", "(upper − lower)/(upper + lower) for the x error bars (default: 0)", real],
    ["--yskew <s>", "the same for the y error bars (default: 0)", real],
    ["--scatter-direction <name>", "y (default) or perpendicular", many ? list : undefined],
    ["--x-set", "the stated x are drawn from --xdist, and the true x scatter about them"],
    ["--model <formula>", "a curve in place of the straight line"],
    ...STRUCTURE_FLAGS.filter(([flag]) => many || !OF_GROUPS.test(flag)),
    [
      "--truth <values>",
      "the true values of their parameters: a=1,b=2",
      many ? truths : assignments(number),
    ],
  ]);
}

/** All that decides a study's rows, and where they are made. */
export function addStudyFlags(command: Command): Command {
  addGroup(command, "Study", [
    ["--preset <name>", "sweeps, scatter, grid, worst or mixtures; other flags override it"],
    ["--mocks <n>", "mocks in each cell (default: 150)", number],
  ]);
  addGroup(addSettings(command, true), "Fits", [
    [
      "--method <names>",
      "any of mnr (default), gmm, unif, prof, flex (default with --x-set), odr",
      list,
    ],
    [
      "--gaussians <k>",
      "the components of gmm, 1 to 10; several, or auto for all, are compared by BIC",
      (text) => text === "auto" ? text : counts(text),
    ],
    ["--mixture-prior <name>", "hierarchical (default) or uniform"],
    ["--prior <priors>", PRIOR_HELP, priors],
    ["--fix <values>", "parameters to hold: sig=0", assignments(number)],
    ["--init <values>", "where the search for a model's parameters starts", assignments(number)],
    ["--nodes <n>", "integrate over each true x on n nodes (11 to 201)", number],
    [
      "--plain",
      "ignore the mocks' outliers, selection, skew, x limits, set x and scatter direction",
    ],
    ["--optimise", "maximise each likelihood in place of sampling it"],
    ["--no-optimise", "sample, even in a preset that maximises"],
  ]);
  addComputeFlags(addSamplerFlags(command, 1000));
  addGroup(command, "Mocks like a table (--xerr, --yerr and --rho then choose its columns)", [
    [
      "--like <table>",
      "copy its error bars and fitted relation; --xdist is then any of observed, fitted, " +
      "gaussian, narrow, wide (default: all)",
    ],
    X_FLAG,
    ["--y <expr>", "default: the column y"],
    ERROR_FLAG,
    ...ROW_FLAGS,
    ["--where <expr>", "the rows to keep"],
  ]);
  return addTableOptions(command);
}

const ERRORS = ["xerr", "yerr", "rho"] as const;
const NEED_A_TABLE = [
  "x",
  "y",
  "error",
  "group",
  "weight",
  "where",
  "missing",
  "delimiter",
  "decimal",
  "encoding",
  "header",
  "sheet",
  "readme",
];

/** The library's options for a command's flags and, with --like, what was taken from the table. */
export async function studyOptions(command: Command): Promise<StudyOptions & { source?: Source }> {
  const flags = command.opts();
  if (flags.like !== undefined) {
    // A study checks its own folder, which may hold the run to resume.
    const { data, used, warnings } = await readData(flags.like, { ...flags, out: undefined });
    const columns = Object.fromEntries([...ERRORS, "group"].map((name) => [name, undefined]));
    return { ...flags, ...columns, like: data, source: { used, warnings } };
  }
  const stray = NEED_A_TABLE.find((name) => flags[name] !== undefined) ??
    ERRORS.find((name) => typeof flags[name] === "object");
  if (stray) {
    const form = ERRORS.includes(stray as "rho") ? " NAME=EXPR" : "";
    command.error(`error: --${stray}${form} is for reading a table, and needs --like`);
  }
  const errors = ERRORS.filter((name) => flags[name] !== undefined).map((name) => {
    try {
      return [name, numbers(flags[name])];
    } catch (error) {
      return command.error(`error: --${name}: ${(error as Error).message}`);
    }
  });
  return { ...flags, ...Object.fromEntries(errors) };
}
