/**
 * Coordinates in which a likelihood of many points is nearly a low polynomial. A sampler's own are bent to
 * keep within bounds. These run straight through them: a width is the logarithm of its square plus the
 * variance of the errors, which is smooth at 0.
 */
import { type Expr, input, lift } from "../graph/expr.ts";
import { FUNCTIONS, max, total } from "../graph/functions.ts";
import { squared } from "../model/likelihood/row.ts";
import { freeParameters, type Parameter, type Role, withRole } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";

export interface SmoothCoordinates {
  /** New positions, and what each is in terms of the sampler's. */
  positions: Expr[];
  arguments: Expr[];
  /** In terms of the new positions: the curve, and every other parameter. */
  z: Expr[];
  values: Map<Parameter, Expr>;
}

interface Bend {
  to(value: Expr): Expr;
  from(position: Expr): Expr;
}

const STRAIGHT: Bend = { to: (value) => value, from: (position) => position };
const LOGARITHM: Bend = { to: (value) => value.log(), from: (position) => position.exp() };
const BENDS: Partial<Record<Role, Bend>> = {
  // A count's log-likelihood has no cubic term in the cube root of its rate (Anscombe 1964).
  outlierShare: { to: (value) => value.pow(1 / 3), from: (position) => position.pow(3) },
  correlation: { to: FUNCTIONS.atanh, from: FUNCTIONS.tanh },
  nu: LOGARITHM,
  outlierWidth: LOGARITHM,
};

/** `z` is the curve, in the preconditioner's coordinates. */
export function smoothCoordinates(coordinates: Coordinates, z: readonly Expr[]): SmoothCoordinates {
  const { standard: { model }, values: given, errorVariances } = coordinates;
  const found: SmoothCoordinates = { positions: [], arguments: [], z: [], values: new Map() };
  const through = (value: Expr, { to, from }: Bend): Expr => {
    found.arguments.push(to(value));
    found.positions.push(input("position"));
    return from(found.positions.at(-1)!);
  };
  found.z = z.map((own) => through(own, STRAIGHT));
  // A flexible density's mean and width follow from its weights, which come last.
  const apart: Role[] = ["curve", "weight", ...model.basis ? ["mean", "width"] as const : []];
  for (const one of freeParameters(model).filter(({ role }) => !apart.includes(role))) {
    const errors = errorVariances.get(one);
    const ofWidth: Bend | undefined = errors && {
      to: (width) => squared(width).add(errors).log(),
      from: (position) => position.exp().sub(errors).sqrt(),
    };
    found.values.set(one, through(given.get(one)!, ofWidth ?? BENDS[one.role] ?? STRAIGHT));
  }
  const [first, ...others] = withRole(model, "weight");
  const odds = [
    lift(1),
    ...others.map((one) => through(given.get(one)!.div(max(given.get(first)!, 1e-30)), LOGARITHM)),
  ];
  if (first) {
    [first, ...others].forEach((one, k) => found.values.set(one, odds[k].div(total(odds))));
  }
  return found;
}
