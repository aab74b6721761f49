/** The coordinates that suit any model: each parameter about its estimate, in steps of its error. */
import { type Expr, input, lift } from "../graph/expr.ts";
import { atOrigin, substitute } from "../graph/walk.ts";
import { squared, valuesOf } from "../model/likelihood/row.ts";
import { isProfile } from "../model/method.ts";
import { isFree, scatterOf } from "../model/parameter.ts";
import { approximateTerm } from "./approximation.ts";
import type { Coordinates } from "./coordinates.ts";
import { estimateVariance, newtonGain, type Term } from "./moments.ts";
import { placeOutliers, placePopulation, type Population } from "./population.ts";
import { Shear } from "./shear.ts";

/** What a choice of coordinates gives, beside the values that `Coordinates` keeps. */
export interface Reparameterisation {
  /** The curve, in the preconditioner's coordinates. */
  z: Expr[];
  population?: Population;
}

/** With `sheared`, the coordinates of a straight line follow the inferred true x. */
export function aroundEstimates(coordinates: Coordinates, sheared: boolean): Reparameterisation {
  const { standard, values } = coordinates;
  const { model, row, units } = standard;
  const free = standard.axes.map(() => coordinates.next());
  const population = placePopulation(coordinates);
  placeOutliers(coordinates);
  const shear = sheared && population ? new Shear(standard, population) : undefined;

  // The scatter comes last, since its estimate needs all the others.
  const scatter = scatterOf(model);
  const unknown = input("scalar");
  const given = valuesOf(
    model,
    row,
    standard.curveAt(free),
    (one) => values.get(one) ?? unknown.sqrt(),
    units,
  );
  const draft = approximateTerm(model, row, given, population);
  const at = (e: Expr, variance: Expr): Expr => substitute(e, [unknown], [variance]);
  const termAt = (variance: Expr): Term => ({
    logDensity: at(atOrigin(draft.logDensity), variance),
    variance: at(atOrigin(draft.variance), variance),
  });
  // The two maxima of `prof` have different slopes, so each is judged at its own.
  const gain = isProfile(model.method) && isFree(scatter)
    ? newtonGain(draft.logDensity, free)
    : lift(0);
  const estimate = estimateVariance(
    lift(2),
    termAt,
    shear?.widening,
    (variance) => at(gain, variance),
  );
  const scatter2 = squared(coordinates.width(scatter, { ...estimate, ceiling: shear?.ceiling }));

  const z: Expr[] = [];
  for (const value of shear?.apply(coordinates, free, scatter2) ?? free) {
    z.push(coordinates.confine(value, standard.rangeOf(z)));
  }
  return { z, population };
}
