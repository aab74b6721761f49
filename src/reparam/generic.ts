/** The coordinates that suit any model: each parameter about its estimate, in steps of its error. */
import type { Expr } from "../graph/expr.ts";
import { isMixture } from "../model/model.ts";
import type { Coordinates } from "./coordinates.ts";
import { FUNNEL, throughFunnel } from "./funnel.ts";
import { placeSpreads } from "./groups.ts";
import type { Population } from "./moments.ts";
import { placeOutliers, placePopulation } from "./population.ts";
import { placeScatter } from "./scatter.ts";
import { Shear } from "./shear.ts";

/** What a choice of coordinates gives, beside the values that `Coordinates` keeps. */
export interface Reparameterisation {
  /** The curve, in the preconditioner's coordinates. */
  z: Expr[];
  population?: Population;
}

/** With `sheared`, a straight line follows the one Gaussian of the true x, or a mixture follows the line. */
export function aroundEstimates(coordinates: Coordinates, sheared: boolean): Reparameterisation {
  const { standard, goal } = coordinates;
  const free = standard.axes.map(() => coordinates.next());
  const population = placePopulation(coordinates, sheared ? free : undefined);
  placeOutliers(coordinates);
  placeSpreads(coordinates);
  const isFunnel = goal === "sample" && standard.preconditioner.number(FUNNEL.scatter);
  const shear = sheared && population && !isFunnel && !isMixture(standard.model)
    ? new Shear(standard, population)
    : undefined;
  const scatter2 = placeScatter(coordinates, free, population, shear);

  const moved = isFunnel
    ? throughFunnel(coordinates, free, scatter2)
    : shear?.apply(coordinates, free, scatter2) ?? free;
  const z: Expr[] = [];
  for (const value of moved) z.push(coordinates.confine(value, standard.rangeOf(z)));
  return { z, population };
}
