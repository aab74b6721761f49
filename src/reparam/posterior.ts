/** Joins a model to its coordinates. All that does not move is later hoisted, and worked out in f64. */
import type { Reportable } from "../backend/target.ts";
import { count, type Expr, input, lift, sum } from "../graph/expr.ts";
import { ifLess, mean, total } from "../graph/functions.ts";
import { atOrigin } from "../graph/walk.ts";
import type { Columns } from "../model/columns.ts";
import type { Purpose } from "../model/likelihood/adaptive.ts";
import { logLikelihood } from "../model/likelihood/likelihood.ts";
import { fromUnit, inUnit, unitOf, valuesOf } from "../model/likelihood/row.ts";
import { logDefaultPrior, logInformativePrior, logSplinePrior } from "../model/log_prior.ts";
import { isPlain, type Model } from "../model/model.ts";
import { freeParameters, modelsX, type Parameter } from "../model/parameter.ts";
import { approximateTerm } from "./approximation.ts";
import { Coordinates, type Goal } from "./coordinates.ts";
import { aroundEstimates, type Reparameterisation } from "./generic.ts";
import { sortComponents } from "./population.ts";
import { diagonalPreconditioner, type Preconditioner } from "./preconditioner.ts";
import { alongRidge } from "./ridge.ts";
import { Standardised } from "./standardise.ts";

/** A log-density over free coordinates, with the way back to the user's parameters. */
export interface Posterior {
  standard: Standardised;
  positions: Expr[];
  /** Σ (term − level) + logPrior, for a row's log-likelihood `term` in standard units. */
  logDensity: Expr;
  /** About the mean term. Terms that are centred near 0 keep their digits in an f32 sum. */
  level: Expr;
  /** Priors and Jacobians. To optimise, it has no Jacobian and no default that a maximum can do without. */
  logPrior: Expr;
  /** Added to the log-density less `logPrior`, this gives the log-likelihood in the user's units. */
  offset: Expr;
  /** The free parameters in the user's units, in the model's order. */
  parameters: Map<Parameter, Expr>;
}

/** Chooses coordinates by the model's structure. A choice changes the speed, and never the posterior. */
function reparameterise(coordinates: Coordinates): Reparameterisation {
  const { goal, standard: { model, row, line, preconditioner } } = coordinates;
  if (goal === "sample" && preconditioner.onRidge) return alongRidge(coordinates);
  // The shear is worked out for the paper's likelihoods, and costs gradients under any other.
  const isPlainLine = line?.slope.length === 2 && isPlain(model);
  return aroundEstimates(coordinates, goal === "sample" && isPlainLine && !row.x.error.is(0));
}

export function buildPosterior(
  model: Model,
  data: Columns,
  preconditioner: Preconditioner,
  goal: Goal,
): Posterior {
  const standard = new Standardised(model, data, preconditioner);
  const { row, units } = standard;
  const coordinates = new Coordinates(standard, goal);
  const { z, population } = reparameterise(coordinates);
  const values = valuesOf(
    model,
    row,
    standard.curveAt(z),
    (one) => coordinates.values.get(one)!,
    units,
  );

  const curve = standard.parametersAt(z);
  const parameters = new Map(
    freeParameters(model).map((one) => [
      one,
      curve[preconditioner.order.indexOf(one)] ??
        fromUnit(coordinates.values.get(one)!, unitOf(one, units)),
    ]),
  );
  const logPrior = total([
    logInformativePrior(model, (one) => parameters.get(one)!),
    goal === "sample" ? logDefaultPrior(model, values, population?.hyperVariance) : 0,
    logSplinePrior(model, (one) => parameters.get(one)!, goal === "optimise"),
    population?.logGauge ?? 0,
    coordinates.logJacobian,
  ]);
  sortComponents(model, parameters);

  const typical = mean(atOrigin(approximateTerm(model, row, values, population).logDensity));
  const level = goal === "sample" ? ifLess(typical.abs(), 1e30, typical, 0) : lift(0);
  return {
    standard,
    positions: coordinates.positions,
    logDensity: sum(
      logLikelihood({ ...model, purpose: goal === "sample" ? "sampling" : "exact" }, row, values)
        .sub(level),
    ).add(logPrior),
    level,
    logPrior,
    offset: level.mul(count).sub(logUnits(standard)),
    parameters,
  };
}

/** A posterior as a backend takes it. */
export const reportable = (posterior: Posterior): Reportable => {
  const { row, line } = posterior.standard;
  return {
    ...posterior,
    parameters: new Map([...posterior.parameters].map(([{ name }, value]) => [name, value])),
    variances: line && [row.x.error.square(), row.y.error.square()],
  };
};

/** Each measured value carries its unit into the density. */
function logUnits({ model, row, units }: Standardised): Expr {
  const of = (axis: "x" | "y"): Expr => units[axis].scale.log().mul(sum(row[axis].measured));
  return of("y").add(modelsX(model) ? of("x") : 0);
}

/** The likelihood alone, with a coordinate for each free parameter and no bounds. */
export interface Neighbourhood extends Pick<Posterior, "positions" | "logDensity" | "offset"> {
  /** The change in each parameter for one unit of its coordinate. */
  lengths: Expr[];
}

/** Position 0 is `at`, which has the user's value of each free parameter. */
export function likelihoodAround(
  model: Model,
  data: Columns,
  at: readonly Expr[],
  purpose: Purpose,
): Neighbourhood {
  const free = freeParameters(model);
  const { length } = model.curveParameters;
  const standard = new Standardised(
    model,
    data,
    diagonalPreconditioner(model, data.x, at.slice(0, length)),
  );
  const { row, units, axes } = standard;
  const positions = free.map(() => input("position"));
  const valueOf = (one: Parameter): Expr =>
    inUnit(at[free.indexOf(one)], unitOf(one, units)).add(positions[free.indexOf(one)]);
  const values = valuesOf(model, row, standard.curveAt(positions), valueOf, units);
  return {
    positions,
    logDensity: sum(logLikelihood({ ...model, purpose }, row, values)),
    offset: logUnits(standard).neg(),
    lengths: free.map((one, k) => k < length ? axes[k][k] : unitOf(one, units).scale),
  };
}
