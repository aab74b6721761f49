import { gradient } from "../graph/derivative.ts";
import { type Expr, input, lift } from "../graph/expr.ts";
import { type Program, program } from "../graph/program.ts";
import { nodesOf, rebuild } from "../graph/walk.ts";

/** A posterior as the programs that a backend runs. Backends know nothing else about models. */
export interface Target {
  /** The number of coordinates. */
  dimension: number;
  /** How many of them, from the first, all the rows share. Each of the rest belongs to one group. */
  shared: number;
  /** The parameters that `report` gives. */
  names: string[];
  /** Present if a mixture's Gaussians are alike and are not reported: the places of each one's coordinates. */
  components?: number[][];
  /**
   * For three Gaussians or more, from the density's inputs: their means and then their widths, unsorted, and as columns
   * each row's estimate of its true x and the variance of that.
   */
  gaussians?: Program;
  /** Whether `report` ends with a real ridge height. */
  hasRidge: boolean;
  /**
   * For mocks: from the batch's columns, then columns of uniform random numbers, and a job's
   * scalars, to the columns that `prepare` reads.
   */
  generate?: Program;
  /**
   * Once per data set: from its columns and scalars to those that `density` and `report` read.
   * The first scalar that it gives is the posterior's `offset`.
   */
  prepare: Program;
  /** From a position to the log-density, then its gradient. */
  density: Program;
  /** From a position to the parameters, then the height that the log-density must pass. */
  report: Program;
  /** With groups: from the density's inputs to each row's own values, as columns. */
  perRow?: Program;
  /** Present if a polynomial may stand in for the likelihood. */
  smooth?: Smooth;
  /** For a straight line: which of the density's columns are the variances of the errors. */
  variances?: number[];
  /**
   * Present if a mixture's density of the true x is all that keeps a line's term from being quadratic. From the
   * density's inputs, it gives as columns each row's estimate of its true x, the variance of that, and its rate
   * of change with the scatter.
   */
  trueX?: Program;
}

/** The density in two parts, which take its columns and scalars. */
export interface Smooth {
  /** From a position to the log prior, and then to arguments in which the likelihood is smooth. */
  map: Program;
  /** From those to the rest of the log-density, then its gradient. */
  likelihood: Program;
  /** This many of them, the last, are weights in which each row's likelihood is linear. */
  splines: number;
  /** Present with those: from the arguments to each row's log-likelihood and its weight, as columns. */
  rows?: Program;
}

/** The data's inputs, in the order that a job supplies them. */
export type TargetInputs = Pick<Program, "columns" | "scalars">;

/** A log-density, with what is reported of each position. */
export interface Reportable {
  positions: Expr[];
  /** Present if only this many of them are shared by all the rows. */
  shared?: number;
  components?: number[][];
  gaussians?: Pick<Program, "outputs" | "columnOutputs">;
  perRow?: Expr[];
  /** The log-density again, as `logPrior` plus a function of new `positions`, which stand for `arguments`. */
  smooth?: {
    positions: Expr[];
    arguments: Expr[];
    logPrior: Expr;
    logLikelihood: Expr;
    splines: number;
    rows: Expr[];
  };
  logDensity: Expr;
  /** A number that `prepare` gives first, for the caller's own use. */
  offset: Expr;
  parameters: Map<string, Expr>;
  /** If the posterior has an improper ridge: the log-density must pass this to be clear of it. */
  ridge?: Expr;
  /** For a straight line: the squares of a point's errors. */
  variances?: Expr[];
  /** As in `Target`. */
  trueX?: Expr[];
}

/** Differentiates a posterior, and cuts it where values stop depending on the position. */
export function compileTarget(posterior: Reportable, source: TargetInputs): Target {
  const {
    positions,
    logDensity,
    offset,
    parameters,
    ridge,
    perRow = [],
    smooth,
    trueX,
    gaussians,
  } = posterior;
  const density = [logDensity, ...gradient(logDensity, positions)];
  const report = [...parameters.values(), ridge ?? lift(0)];
  const map = smooth ? [smooth.logPrior, ...smooth.arguments] : [];
  const likelihood = smooth
    ? [smooth.logLikelihood, ...gradient(smooth.logLikelihood, smooth.positions)]
    : [];

  const prepared = { outputs: [offset], columnOutputs: [] as Expr[] };
  const inputs = { scalars: [input("scalar")], columns: [] as Expr[] };
  const cut = new Map<Expr, Expr>();
  // An array, or what changes within a loop, is no single column or scalar.
  const stays = (e: Expr): boolean => e.moves || e.op === "array" || e.indices.length > 0;
  for (
    const node of nodesOf(
      [
        ...density,
        ...report,
        ...perRow,
        ...map,
        ...likelihood,
        ...smooth?.rows ?? [],
        ...trueX ?? [],
        ...gaussians?.outputs ?? [],
        ...gaussians?.columnOutputs ?? [],
      ],
      (e) => !stays(e),
    )
  ) {
    if (stays(node) || node.op === "constant") {
      cut.set(node, rebuild(node, node.args.map((arg) => cut.get(arg)!)));
    } else {
      cut.set(node, input(node.perPoint ? "column" : "scalar"));
      (node.perPoint ? prepared.columnOutputs : prepared.outputs).push(node);
      (node.perPoint ? inputs.columns : inputs.scalars).push(cut.get(node)!);
    }
  }
  const moving = (outputs: readonly Expr[]): Program =>
    program({ ...inputs, positions, outputs: outputs.map((node) => cut.get(node)!) });
  const byRow = (outputs: readonly Expr[]): Program =>
    program({ ...inputs, positions, columnOutputs: outputs.map((node) => cut.get(node)!) });
  return {
    dimension: positions.length,
    shared: posterior.shared ?? positions.length,
    names: [...parameters.keys()],
    components: posterior.components,
    gaussians: gaussians &&
      { ...moving(gaussians.outputs), columnOutputs: byRow(gaussians.columnOutputs).columnOutputs },
    hasRidge: ridge !== undefined,
    prepare: program({ columns: source.columns, scalars: source.scalars, ...prepared }),
    density: moving(density),
    report: { ...moving(report), columns: [] },
    perRow: posterior.perRow && byRow(perRow),
    smooth: smooth && {
      map: { ...moving(map), columns: [] },
      likelihood: { ...moving(likelihood), positions: smooth.positions },
      splines: smooth.splines,
      rows: smooth.splines > 0 ? { ...byRow(smooth.rows), positions: smooth.positions } : undefined,
    },
    variances: posterior.variances?.map((node) => prepared.columnOutputs.indexOf(node))
      .filter((slot) => slot >= 0),
    trueX: trueX && byRow(trueX),
  };
}
