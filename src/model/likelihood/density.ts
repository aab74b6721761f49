/** Densities, their products and their mixtures. */
import { apply, type Expr, lift, type Operand } from "../../graph/expr.ts";
import { ifEqual, max, total } from "../../graph/functions.ts";
import { LOWEST, maxOver, onNeededTurns, sumOver } from "../../graph/loops.ts";
import { addendsOf } from "../../graph/walk.ts";

/** exp(exponent)/√(Π variances). The parts stay apart so that a mixture needs few logarithms. */
export interface Density {
  exponent: Expr;
  variances: Expr[];
}

export const LOG_2PI = Math.log(2 * Math.PI);

export const fromLog = (exponent: Expr): Density => ({ exponent, variances: [] });

export const logOf = ({ exponent, variances }: Density): Expr =>
  variances.reduce((log, variance) => log.sub(variance.log().mul(0.5)), exponent);

export const normal = (deviation: Expr, variance: Expr): Density => ({
  exponent: apply("chiSquare", deviation, variance).add(LOG_2PI).mul(-0.5),
  variances: [variance],
});

/** The same where `measured` is 1, and 1 where it is 0. */
export const normalIf = (measured: Expr, deviation: Expr, variance: Expr): Density => ({
  exponent: ifEqual(measured, 0, 0, normal(deviation, variance).exponent),
  variances: [ifEqual(measured, 0, 1, variance)],
});

export const product = (...factors: Density[]): Density => ({
  exponent: total(factors.map(({ exponent }) => exponent)),
  variances: factors.flatMap(({ variances }) => variances),
});

/** weight × density, over exp(largest). */
const scaled = ({ exponent, variances }: Density, weight: Operand, largest: Expr): Expr =>
  exponent.sub(largest).exp().div(variances.reduce((a, b) => a.mul(b), lift(1)).sqrt()).mul(weight);

/** Σ weight × density over a short list. */
export function mixtureOf(parts: readonly Density[], weights: readonly Expr[]): Density {
  if (parts.length === 1 && weights[0].is(1)) return parts[0];
  const largest = apply("stopGradient", parts.map(({ exponent }) => exponent).reduce(max));
  return fromLog(
    total(parts.map((part, k) => scaled(part, weights[k], largest))).log().add(largest),
  );
}

/** Σ weight × density over the turns of a loop. */
export function mixtureOver(index: Expr, part: Density, weight: Operand = 1): Density {
  const changes = (e: Expr): boolean => e.indices.includes(index);
  const terms = addendsOf(part.exponent, changes);
  const shared = terms.filter((term) => term.perPoint && !changes(term));
  const own = shared.length > 0 ? total(terms.filter((e) => !shared.includes(e))) : part.exponent;
  const exponent = onNeededTurns(index, own, LOWEST);
  const largest = maxOver(index, exponent);
  const term = scaled({ exponent, variances: part.variances.filter(changes) }, weight, largest);
  return {
    exponent: sumOver(index, term).log().add(largest).add(total(shared)),
    variances: part.variances.filter((variance) => !changes(variance)),
  };
}
