/**
 * The likelihood of one row, as a pure function of that row and the parameters' values:
 *
 *     P(row | selected) = P(row)/P(selected)
 *     P = Σ over the curve and the outliers, the widths of Student scatter, the Gaussians of true x,
 *           and the halves of split errors
 *
 * Each term of the sum is a joint Gaussian. For Gaussian errors about measured values it is one of
 * the paper's closed forms; latent.ts, integral.ts and adaptive.ts observe it in every other way.
 */
import { type Expr, lift } from "../../graph/expr.ts";
import { expm1, FUNCTIONS, ifEqual, ifLess, max } from "../../graph/functions.ts";
import { gather, loopIndex } from "../../graph/loops.ts";
import { isExact, isProfile } from "../method.ts";
import type { Model } from "../model.ts";
import { accuracyOf, adaptively, type Purpose } from "./adaptive.ts";
import { type Density, fromLog, logOf, mixtureOf, mixtureOver, product } from "./density.ts";
import { alongTangent, lengthAt, overRowGrid } from "./integral.ts";
import { observeX, piecesOf } from "./latent.ts";
import { odr } from "./orthogonal.ts";
import { gmm, mnr, prof, unif } from "./paper.ts";
import { planeMnr, planeOdr, planeProf, planeUnif, toSecondOrder } from "./plane.ts";
import { type Component, type Measurement, type Row, unshifted, type Values } from "./row.ts";
import { rowGrid } from "./rules.ts";
import { overStudent, student } from "./student.ts";

/** How the true x are integrated out. */
export interface Integration
  extends Pick<Model, "method" | "nodes" | "refinement" | "secondOrder"> {
  /** A sampler needs fewer digits of an integral. The default is `exact`. */
  purpose?: Purpose;
  /** Multiplies the integrand by exp(tilt × (true x − stated x)), whose derivatives give moments. */
  tilt?: Expr;
}

const [ZERO, ONE] = [lift(0), lift(1)];
/** An interval of y holds at least this share of the tail that it starts, whatever the rounding. */
const NARROWEST = 1e-9;

/** Without the row's weight. */
export const logLikelihood = (how: Integration, row: Row, values: Values): Expr =>
  logObserved(how, row, values).sub(logSelected(how, row, values));

/** log P(row). */
export function logObserved(how: Integration, row: Row, values: Values): Expr {
  const { y, selection } = row;
  if (!selection || y.limit.is(0)) return logOfAll(how, row, values);
  // A limit that faces the threshold leaves y between the two. That is a difference of two tails,
  // which keeps its digits if they point away from the curve.
  const between = (yes: Expr, no: Expr): Expr => ifEqual(y.limit, selection.side, yes, no);
  const away = ifLess(values.curve.residual(y.value.add(selection.threshold).mul(0.5)), 0, 1, -1);
  const own = logOfAll(how, { ...row, y: { ...y, limit: between(away, y.limit) } }, values);
  const skew = y.measured.is(0) ? y.skew : ZERO;
  const other = logOfAll(
    how,
    beyond({ ...row, y: { ...y, skew } }, selection.threshold, away),
    values,
  );
  const gap = between(max(own.sub(other).abs(), NARROWEST), ONE);
  return between(max(own, other).add(expm1(gap.neg()).neg().log()), own);
}

/**
 * log P(selected), for an object with this row's error bars. Where the true x are modelled that is
 * over all x; otherwise it is at the row's own x.
 */
export function logSelected(how: Integration, row: Row, values: Values): Expr {
  const { x, rho, selection } = row;
  if (!selection) return ZERO;
  // The shape of an x error that is not seen matters only through its correlation with y's.
  const unseen: Measurement = {
    ...x,
    skew: rho.is(0) ? ZERO : x.skew,
    limit: ZERO,
    measured: ZERO,
  };
  const any = values.population ? { ...row, x: unseen, isUnseen: true } : row;
  // A chance is no density along the curve.
  const chances = { ...values, aspects: undefined };
  return logOfAll(how, beyond(any, selection.threshold, selection.side.neg()), chances);
}

/** The row of an object whose observed y lies anywhere below `value` (`limit` 1) or above it (−1). */
export const beyond = (row: Row, value: Expr, limit: Expr): Row => ({
  ...row,
  y: { ...row.y, value, limit, measured: ZERO },
});

/** The probability that the row's object is an outlier. */
export function outlierProbability(how: Integration, row: Row, values: Values): Expr {
  const outliers = logObserved({ ...how, nodes: undefined }, row, ofOutliers(values));
  return outliers.sub(logObserved(how, row, values)).exp().mul(values.outliers!.share);
}

/** Outliers have the errors and the true x of the rest (Hogg, Bovy & Lang 2010, §3). */
const ofOutliers = ({ outliers, scatter2, ...rest }: Values): Values => ({
  ...rest,
  curve: outliers!.curve,
  scatter2: { ...scatter2, y: outliers!.variance },
  scatter2At: undefined,
  nu: undefined,
});

function logOfAll(how: Integration, stated: Row, values: Values): Expr {
  const row = unshifted(stated, values.shifts);
  const own = overScatter(how, row, values);
  if (!values.outliers) return logOf(own);
  const { share } = values.outliers;
  const others = overComponents({ ...how, nodes: undefined }, row, ofOutliers(values));
  return logOf(mixtureOf([own, others], [ONE.sub(share), share]));
}

function overScatter(how: Integration, row: Row, values: Values): Density {
  const { nu, curve, scatter2, scatter2At, population } = values;
  if (!nu) return overComponents(how, row, values);
  const residual = curve.residual(row.y.value);
  const bare = { ...values, scatter2: { x: ZERO, y: ZERO } };
  const [variance] = closedForm({ ...how, method: "unif" }, row, bare).variances;
  const isMeasured = row.y.measured.is(1);
  if (variance.is(0) && isMeasured && !population && !values.aspects && !how.tilt) {
    return student(residual, scatter2.y, nu);
  }
  const [whole] = closedForm({ ...how, method: "unif" }, row, values).variances;
  const scale2 = values.aspects ? max(whole.sub(variance), scatter2.y) : scatter2.y;
  const guide = { residual, variance, scale2, isMeasured };
  return overStudent(nu, guide, how.purpose ?? "exact", (multiple) =>
    overComponents(how, row, {
      ...values,
      scatter2: {
        x: scatter2.x.mul(multiple),
        y: scatter2.y.mul(multiple),
        others: scatter2.others?.map((own) => own.mul(multiple)),
      },
      scatter2At: scatter2At && ((step) => scatter2At(step).mul(multiple)),
    }));
}

/** Bartlett & Desmond (2023), §3.3. */
function overComponents(how: Integration, row: Row, values: Values): Density {
  const { population = [] } = values;
  if (population.length < 2) return ofComponent(how, row, values, population[0]);
  const k = loopIndex(population.length);
  const pick = (of: (component: Component) => Expr): Expr => gather(population.map(of), k);
  const { joint } = population[0];
  const component = {
    mean: pick(({ mean }) => mean),
    variance: pick(({ variance }) => variance),
    weight: pick(({ weight }) => weight),
    joint: joint && {
      means: joint.means.map((_, i) => pick((one) => one.joint!.means[i])),
      covariance: joint.covariance.map((entries, i) =>
        entries.map((_, j) => pick((one) => one.joint!.covariance[i][j]))
      ),
    },
  };
  return mixtureOver(k, ofComponent(how, row, values, component), component.weight);
}

const FORMS = {
  line: { gmm, mnr, prof, unif, odr },
  plane: { gmm: planeMnr, mnr: planeMnr, prof: planeProf, unif: planeUnif, odr: planeOdr },
};
const formsFor = ({ others }: Row): typeof FORMS.line =>
  others.length > 0 ? FORMS.plane : FORMS.line;

/** The paper's likelihood for a method. */
export function closedForm(
  { method }: Integration,
  row: Row,
  values: Values,
  from?: Component,
): Density {
  const { gmm, mnr, prof, unif } = formsFor(row);
  if (from) return (from.weight.is(1) ? mnr : gmm)(row, values, from);
  return isProfile(method) ? prof(row, values) : unif(row, values);
}

/** A scatter that changes with the true x, as its mean variance given the observed x, to second order. */
function withMeanScatter({ x }: Row, values: Values, from?: Component): Values {
  const reliability = from && !from.shape
    ? from.variance.div(from.variance.add(x.error.square()))
    : ONE;
  const centre = ONE.sub(reliability).mul(from?.mean.sub(x.value) ?? 0);
  const [before, after] = [-1, 1].map((side) =>
    values.scatter2At!(centre.add(x.error.mul(reliability.sqrt()).mul(side)))
  );
  return { ...values, scatter2: { ...values.scatter2, y: before.add(after).mul(0.5) } };
}

function ofComponent(how: Integration, row: Row, given: Values, from?: Component): Density {
  const even = given.scatter2At ? withMeanScatter(row, given, from) : given;
  const values = how.secondOrder && !even.curve.straight ? toSecondOrder(row, even, from) : even;
  const plain = [row.x, row.y].every(({ skew, measured }) => skew.is(0) && measured.is(1));
  if (plain && !how.tilt && how.method === "odr") {
    return formsFor(row).odr(row, values, how.refinement);
  }
  if (plain && !how.tilt && !how.nodes && how.method !== "flex") {
    return product(closedForm(how, row, values, from), lengthAt(values));
  }

  // Two split errors are correlated through their scores, which shifts weight between quadrants.
  const skews = row.x.skew.mul(row.y.skew);
  const area = FUNCTIONS.asin(row.rho).mul(skews).mul(2 / Math.PI).add(1);
  const accuracy = accuracyOf(how.purpose ?? "exact", how.refinement);
  const pairs = piecesOf(row.x).flatMap((x) => piecesOf(row.y).map((y) => ({ x, y })));
  const parts = pairs.map(({ x, y }) => {
    const { density, latent } = observeX({ ...row, x, y }, values, from, how.tilt ?? ZERO);
    const seen = { x, y, latent };
    const tangent = alongTangent(seen, values);
    const exact = (needed?: Expr): Density =>
      adaptively(seen, values, from?.shape, accuracy, needed);
    const isClosed = values.curve.straight && !from?.shape && !values.scatter2At;
    // The rule for a bivariate normal probability is good for one derivative, and moments take two.
    const hasTwoEdges = [x, y].every(({ side, limit }) => !side.is(0) || !limit.is(0));
    if (how.tilt && hasTwoEdges && !how.nodes) return product(density, exact());
    if (isExact(how.method) && row.others.length === 0) {
      return product(density, isClosed ? tangent : exact());
    }
    // The paper's tangent needs a measured x to be taken at.
    const ifMeasured = how.nodes && !x.measured.is(0)
      ? overRowGrid(seen, values, rowGrid(how.nodes))
      : tangent;
    const ifNot = isClosed || x.measured.is(1) ? tangent : exact(ONE.sub(x.measured));
    return product(density, either(x.measured, ifMeasured, ifNot));
  });
  return mixtureOf(parts, pairs.map(({ x, y }) => x.weight.mul(y.weight).div(area)));
}

const either = (flag: Expr, yes: Density, no: Density): Density =>
  yes === no || flag.is(1)
    ? yes
    : flag.is(0)
    ? no
    : fromLog(ifEqual(flag, 0, logOf(no), logOf(yes)));
