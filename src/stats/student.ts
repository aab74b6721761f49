/** Student's t distribution. */
import { normalQuantile } from "./normal.ts";
import type { Random } from "./random.ts";
import { bisect } from "./roots.ts";
import { betaCdf } from "./tails.ts";

/** Beyond this, t differs from a normal by less than its continued fraction's rounding. */
const NORMAL_FROM = 1e7;

/** P(T ≤ t). */
export function studentCdf(nu: number, t: number): number {
  const tail = betaCdf(nu / 2, 0.5, nu / (nu + t * t), t * t / (nu + t * t)) / 2;
  return t < 0 ? tail : 1 - tail;
}

/** The t for which P(T ≤ t) = p, for ν ≥ 1. */
export function studentQuantile(nu: number, p: number): number {
  if (nu > NORMAL_FROM || p === 0.5) return normalQuantile(p);
  const tail = Math.min(p, 1 - p);
  return Math.sign(p - 0.5) * bisect(0, 1 / tail, (t) => studentCdf(nu, -t) > tail);
}

/** A draw, by Bailey's (1994) polar method. */
export function studentDraw(nu: number, random: Random): number {
  const radius2 = nu * Math.expm1(-2 / nu * Math.log(random.uniform()));
  return Math.sqrt(radius2) * Math.cos(2 * Math.PI * random.uniform());
}
