import { readFileSync } from "node:fs";
import { shared } from "../support/shared.ts";

/** The columns of a plain CSV file in `../shared`. */
export function columnsOf(path) {
  const [header, ...rows] = readFileSync(shared(path), "utf8").trim().split("\n")
    .map((line) => line.trim().split(","));
  return Object.fromEntries(header.map((name, k) => [name, rows.map((row) => Number(row[k]))]));
}

export const CUBIC = "a+b*x+c*x^3";

/** The midpoint rule, which shares nothing with the engine's nodes. */
export function midpoints(f, low, high, steps) {
  let sum = 0;
  for (let k = 0; k < steps; k++) sum += f(low + (k + 0.5) * (high - low) / steps);
  return sum * (high - low) / steps;
}

/** The density of a result whose knots are evenly spaced, from its weights and its ends alone. */
export function splineDensity({ x, weights }) {
  const spacing = (x.at(-1) - x[0]) / (weights.length + 3);
  const spline = (d) => d < 1 ? 2 / 3 - d * d + d ** 3 / 2 : d < 2 ? (2 - d) ** 3 / 6 : 0;
  return (t) => {
    const place = (t - x[0]) / spacing - 2;
    let sum = 0;
    for (let k = Math.max(0, Math.ceil(place - 2)); k < Math.min(weights.length, place + 2); k++) {
      sum += weights[k] * spline(Math.abs(place - k));
    }
    return sum / spacing;
  };
}

export const splinesAt = ({ weights }) =>
  Object.fromEntries(weights.map((weight, k) => [`spline[${k + 1}]`, weight]));
