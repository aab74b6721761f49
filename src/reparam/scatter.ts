/** Coordinates for the intrinsic scatter: its width or its formula, and its tails. */
import { count, type Expr, input, lift } from "../graph/expr.ts";
import { min, reciprocal, total } from "../graph/functions.ts";
import { atOrigin, substitute } from "../graph/walk.ts";
import { squared } from "../model/likelihood/row.ts";
import { valuesOf } from "../model/likelihood/values.ts";
import { isProfile } from "../model/method.ts";
import { isFree, type Parameter, scatterOf, scatterTerms, withRole } from "../model/parameter.ts";
import { approximateTerm } from "./approximation.ts";
import type { Coordinates } from "./coordinates.ts";
import { FUNNEL, scatterByQuantiles } from "./funnel.ts";
import {
  estimateVariance,
  newtonGain,
  type Population,
  type Term,
  type VarianceEstimate,
} from "./moments.ts";
import { GIVEN, tradeName } from "./preconditioner.ts";
import type { Shear } from "./shear.ts";

/** ν starts here, and its logarithm is known to about this over √N. */
const NU = { start: 4, error: 4 };

/** `free` are the curve's coordinates. This gives sig², unless the scatter differs between rows. */
export function placeScatter(
  coordinates: Coordinates,
  free: readonly Expr[],
  population?: Population,
  shear?: Shear,
): Expr {
  const { model, preconditioner: { number } } = coordinates.standard;
  for (const nu of withRole(model, "nu")) {
    const scale = min(1, reciprocal(count.sqrt()).mul(NU.error));
    coordinates.logarithm(nu, { centre: lift(Math.log(NU.start)), scale });
  }
  placeFormula(coordinates);
  const scatter = scatterOf(model);
  if (model.scatterModel || scatter.each) return lift(0);
  const estimate = coordinates.givenVariance(scatter) ??
    byScoring(coordinates, free, population, shear);
  if (coordinates.goal === "sample" && number(FUNNEL.scatter)) {
    coordinates.errorVariances.set(scatter, estimate.total.sub(estimate.value));
    return squared(coordinates.values.set(scatter, scatterByQuantiles(coordinates)).get(scatter)!);
  }
  return squared(coordinates.width(scatter, { ...estimate, ceiling: shear?.ceiling }));
}

/**
 * A factor trades against the other terms, as s does against p in s·x^p. Its coordinate is therefore that
 * of the scatter amid the data, which those terms leave alone. Each term follows those before it likewise.
 */
function placeFormula(coordinates: Coordinates): void {
  const { model, preconditioner: { number } } = coordinates.standard;
  const terms = scatterTerms(model).filter(({ each }) => !each);
  const changes = new Map<Parameter, Expr>();
  for (const term of terms.filter(({ role }) => role === "scatterTerm")) {
    const start = number(GIVEN.start(term))!;
    const centre = start.sub(
      total(
        [...changes].map(([earlier, change]) => change.mul(number(tradeName(term, earlier)) ?? 0)),
      ),
    );
    changes.set(
      term,
      coordinates.real(term, { centre, scale: number(GIVEN.error(term))! }).sub(start),
    );
  }
  const rises = [...changes].map(([term, change]) => change.mul(number(GIVEN.rise(term)) ?? 0));
  for (const factor of terms.filter(({ role }) => role === "scatterFactor")) {
    const logJacobian = total(rises).neg();
    const amid = coordinates.width(factor, coordinates.givenVariance(factor)!);
    coordinates.values.set(
      factor,
      coordinates.mapped({ value: amid.mul(logJacobian.exp()), logJacobian }),
    );
  }
}

/** An estimate that a device can work out for each mock. It needs every other parameter's. */
function byScoring(
  { standard, values }: Coordinates,
  free: readonly Expr[],
  population?: Population,
  shear?: Shear,
): VarianceEstimate {
  const { model, row } = standard;
  const unknown = input("scalar");
  const given = valuesOf(
    standard,
    standard.curveAt(free),
    (one) => "names" in one ? standard.estimateOf(one) : values.get(one) ?? unknown.sqrt(),
  );
  const draft = approximateTerm(model, row, given, population);
  const at = (e: Expr, variance: Expr): Expr => substitute(e, [unknown], [variance]);
  const termAt = (variance: Expr): Term => ({
    logDensity: at(atOrigin(draft.logDensity), variance),
    variance: at(atOrigin(draft.variance), variance),
  });
  // The two maxima of `prof` have different slopes, so each is judged at its own.
  const gain = isProfile(model.method) && isFree(scatterOf(model))
    ? newtonGain(draft.logDensity, free)
    : lift(0);
  return estimateVariance(lift(2), termAt, shear?.widening, (variance) => at(gain, variance));
}
