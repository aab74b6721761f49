/** The coordinates that suit any model: each parameter about its estimate, in steps of its error. */
import type { Expr } from "../graph/expr.ts";
import type { Coordinates } from "./coordinates.ts";
import { FUNNEL, throughFunnel } from "./funnel.ts";
import { placeSpreads } from "./groups.ts";
import { placeOutliers, placePopulation, type Population } from "./population.ts";
import { placeScatter } from "./scatter.ts";
import { Shear } from "./shear.ts";

/** What a choice of coordinates gives, beside the values that `Coordinates` keeps. */
export interface Reparameterisation {
  /** The curve, in the preconditioner's coordinates. */
  z: Expr[];
  population?: Population;
}

/** With `sheared`, the coordinates of a straight line follow the inferred true x. */
export function aroundEstimates(coordinates: Coordinates, sheared: boolean): Reparameterisation {
  const { standard, goal } = coordinates;
  const free = standard.axes.map(() => coordinates.next());
  const population = placePopulation(coordinates);
  placeOutliers(coordinates);
  placeSpreads(coordinates);
  const isFunnel = goal === "sample" && standard.preconditioner.number(FUNNEL.scatter);
  const shear = sheared && population && !isFunnel ? new Shear(standard, population) : undefined;
  const scatter2 = placeScatter(coordinates, free, population, shear);

  const moved = isFunnel
    ? throughFunnel(coordinates, free, scatter2)
    : shear?.apply(coordinates, free, scatter2) ?? free;
  const z: Expr[] = [];
  for (const value of moved) z.push(coordinates.confine(value, standard.rangeOf(z)));
  return { z, population };
}
