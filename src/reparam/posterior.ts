/** Joins a model to its coordinates. All that does not move is later hoisted, and worked out in f64. */
import type { Reportable } from "../backend/target.ts";
import { type Expr, lift, sum } from "../graph/expr.ts";
import { ifLess, max, mean, total } from "../graph/functions.ts";
import { atOrigin } from "../graph/walk.ts";
import type { Columns } from "../model/columns.ts";
import { effectsOf } from "../model/groups.ts";
import { logLikelihood } from "../model/likelihood/likelihood.ts";
import { trueXOf } from "../model/likelihood/paper.ts";
import { fromUnit, inUnit, unitOf, unshifted, type Values } from "../model/likelihood/row.ts";
import { type ValueOf, valuesOf } from "../model/likelihood/values.ts";
import { logDefaultPrior, logInformativePrior, logSplinePrior } from "../model/log_prior.ts";
import { isMixture, isPlain, type Model } from "../model/model.ts";
import {
  freeParameters,
  isFree,
  modelsX,
  ofVariable,
  type Parameter,
  withRole,
} from "../model/parameter.ts";
import { approximateTerm } from "./approximation.ts";
import { Coordinates, type Goal } from "./coordinates.ts";
import { aroundEstimates, type Reparameterisation } from "./generic.ts";
import { GROUP, placeGroups, unitOfEffect } from "./groups.ts";
import { sortComponents } from "./mixture.ts";
import type { Population } from "./moments.ts";
import { GIVEN, type Preconditioner } from "./preconditioner.ts";
import { alongRidge } from "./ridge.ts";
import { smoothCoordinates } from "./smooth.ts";
import { Standardised } from "./standardise.ts";

/** A log-density over free coordinates, with the way back to the user's parameters. */
export interface Posterior {
  standard: Standardised;
  positions: Expr[];
  /** With groups: further positions, for each effect and then each group, and each row's own values. */
  groups?: { positions: Expr[]; values: Expr[] };
  /** Σ weight × (term − level) + logPrior, for a row's log-likelihood `term` in standard units. */
  logDensity: Expr;
  /** About the mean term. Terms that are centred near 0 keep their digits in an f32 sum. */
  level: Expr;
  /** Priors and Jacobians. To optimise, it has no Jacobian and no default that a maximum can do without. */
  logPrior: Expr;
  /** Added to the log-density less `logPrior`, this gives the log-likelihood in the user's units. */
  offset: Expr;
  /** The same density through arguments in which the likelihood is smooth, with what each parameter then is. */
  smoothed(): (Reportable["smooth"] & { parameters: Map<Parameter, Expr> }) | undefined;
  /** The free parameters in the user's units, in the model's order. */
  parameters: Map<Parameter, Expr>;
  trueX?: Reportable["trueX"];
  /** The places among `positions` of each component of a mixture, if they are laid out alike. */
  components?: number[][];
  gaussians?: Reportable["gaussians"];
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
  const curve = standard.parametersAt(z);
  const shared = (one: Parameter): Expr =>
    curve[preconditioner.order.indexOf(one)] ?? coordinates.values.get(one)!;
  const userValue = (one: Parameter): Expr =>
    isFree(one) ? fromUnit(shared(one), unitOf(one, units)) : lift(one.fixed!);
  const groups = model.groups &&
    placeGroups(coordinates, userValue, changesOf(standard, userValue, population));
  const valueOf: ValueOf = (one) =>
    "names" in one
      ? inUnit(groups!.values[effectsOf(model).indexOf(one)], unitOfEffect(one, standard))
      : shared(one);
  const values = valuesOf(standard, standard.curveAt(z, valueOf), valueOf);

  const parameters = new Map(freeParameters(model).map((one) => [one, userValue(one)]));
  const logPrior = total([
    logInformativePrior(model, (one) => parameters.get(one)!),
    goal === "sample" ? logDefaultPrior(model, values, population?.hyperVariance) : 0,
    logSplinePrior(model, (one) => parameters.get(one)!, goal === "optimise"),
    population?.logGauge ?? 0,
    coordinates.logJacobian,
    goal === "sample" ? standard.logJacobianAt(z) : 0,
  ]);
  sortComponents(model, parameters);

  const likeness = approximateTerm(model, row, values, population).logDensity;
  const typical = mean(
    atOrigin(values.nu ? max(likeness, FARTHEST_TERM) : likeness),
    weightOf(standard),
  );
  const level = goal === "sample" ? ifLess(typical.abs(), 1e30, typical, 0) : lift(0);
  const how = { ...model, purpose: goal === "sample" ? "sampling" : "exact" } as const;
  const summed = (term: Expr): Expr =>
    sum(term.sub(level).mul(row.weight).add(groups?.logPrior ?? 0));
  const smoothed: Posterior["smoothed"] = () => {
    // The chance of selection divides a row's likelihood, which is then not linear in the splines.
    const isLinear = !model.basis || !row.selection;
    if (goal !== "sample" || groups || !isLinear || preconditioner.onRidge) return undefined;
    const { z: smoothZ, values: own, ...smooth } = smoothCoordinates(coordinates, z);
    const ofCurve = standard.parametersAt(smoothZ);
    const valueOf: ValueOf = (one) =>
      ofCurve[preconditioner.order.indexOf(one as Parameter)] ?? own.get(one as Parameter)!;
    const term = logLikelihood(how, row, valuesOf(standard, standard.curveAt(smoothZ), valueOf));
    return {
      ...smooth,
      logPrior,
      logLikelihood: summed(term),
      splines: model.basis?.size ?? 0,
      rows: model.basis ? [term, row.weight] : [],
      parameters: new Map(freeParameters(model).map((one) => [one, valueOf(one)])),
    };
  };
  return {
    standard,
    positions: coordinates.positions,
    groups: groups && { ...groups, positions: groups.positions.flat() },
    logDensity: summed(logLikelihood(how, row, values)).add(logPrior),
    level,
    logPrior,
    offset: level.mul(sum(row.weight)).sub(logUnits(standard)),
    parameters,
    smoothed,
    components: population?.components,
    gaussians: population?.components && !groups
      ? gaussiansOf(standard, values, shared)
      : undefined,
    trueX: isMixture(model) && isPlain(model) && standard.line && row.rho.is(0) &&
        !model.features.has("limits")
      ? Object.values(trueXOf(row, values))
      : undefined,
  };
}

/** With several noisy variables, y says little of the first alone. */
function gaussiansOf(
  { model, row: stated }: Standardised,
  values: Values,
  valueOf: (one: Parameter) => Expr,
): Reportable["gaussians"] {
  const row = unshifted(stated, values.shifts);
  const { estimate, variance } = row.others.length > 0
    ? { estimate: row.x.value, variance: row.x.error.square() }
    : trueXOf(row, values);
  return {
    outputs: [...ofVariable(model, "mean"), ...ofVariable(model, "width")].map(valueOf),
    columnOutputs: [estimate, variance],
  };
}

/** About the least that Student's t gives a row, where its Gaussian likeness would give far less. */
const FARTHEST_TERM = -8;

const weightOf = ({ row: { weight } }: Standardised): Expr | undefined =>
  weight.perPoint ? weight : undefined;

/** How far each shared value to which the groups' are coupled has moved from its start, in the user's units. */
function changesOf(
  { model, preconditioner: { order, centre, number }, units }: Standardised,
  userValue: (parameter: Parameter) => Expr,
  population?: Population,
): Map<string, Expr> {
  const means = population?.joint?.means ?? (population ? [population.mean] : []);
  return new Map([
    ...order.map((one, k) => [one.name, userValue(one).sub(centre[k])] as const),
    ...withRole(model, "trend").map((one) =>
      [one.name, userValue(one).sub(number(GIVEN.start(one))!)] as const
    ),
    ...means.map((value, k) => [GROUP.mean(k), value.mul(units.variables[k].scale)] as const),
  ]);
}

/** A posterior as a backend takes it. */
export const reportable = (posterior: Posterior): Reportable => {
  const { standard: { row, line }, positions, groups } = posterior;
  return {
    ...posterior,
    positions: [...positions, ...groups?.positions ?? []],
    shared: positions.length,
    perRow: groups?.values,
    parameters: new Map([...posterior.parameters].map(([{ name }, value]) => [name, value])),
    variances: line && !row.weight.perPoint
      ? [row.x.error.square(), row.y.error.square()]
      : undefined,
  };
};

/** Each measured value carries its unit into the density. */
export function logUnits({ model, row, units }: Standardised): Expr {
  const ofX = [row.x.measured, ...row.others.map(() => lift(1))]
    .map((measured, k) => units.variables[k].scale.log().mul(sum(measured.mul(row.weight))));
  return units.y.scale.log().mul(sum(row.y.measured.mul(row.weight))).add(
    modelsX(model) ? total(ofX) : 0,
  );
}
