/** The informative priors that a user can name, such as "normal(10, 0.01)". */
import { InputError } from "../errors.ts";
import { type Expr, input } from "../graph/expr.ts";
import { log1p } from "../graph/functions.ts";
import { nearest } from "../nearest.ts";
import { splitArguments } from "../split.ts";
import { curveOf } from "./curve.ts";
import type { Interval } from "./parameter.ts";

export interface Distribution {
  /** As a user would write it, with its arguments worked out. */
  text: string;
  support: Interval;
  /** Up to a constant. */
  logDensity(value: Expr): Expr;
  /** A Gaussian that is roughly like it. That places searches and coordinates, and nothing else. */
  centre: number;
  width: number;
  /** Whether it is that Gaussian. */
  gaussian?: boolean;
  /** If not, it and the data may each make a mode. */
  logConcave?: boolean;
  /** Whether much of its mass may lie many widths from its peak. */
  heavyTailed?: boolean;
  /** Where it is highest. */
  mode: number;
}

interface Family {
  /** The names of its arguments, and of those among them that must be above 0. */
  takes: string[];
  positive: string[];
  make(...args: number[]): Omit<Distribution, "text">;
}

const FAMILIES: Record<string, Family> = {
  normal: {
    takes: ["mean", "sd"],
    positive: ["sd"],
    make: (mean, sd) => ({
      support: [-Infinity, Infinity],
      logDensity: (v) => v.sub(mean).div(sd).square().mul(-0.5),
      centre: mean,
      width: sd,
      gaussian: true,
      logConcave: true,
      mode: mean,
    }),
  },
  // The arguments are those of the natural logarithm.
  lognormal: {
    takes: ["m", "s"],
    positive: ["s"],
    make: (m, s) => ({
      support: [0, Infinity],
      logDensity(v) {
        const log = v.div(Math.exp(m)).log();
        return log.div(s).square().mul(-0.5).sub(log);
      },
      centre: Math.exp(m),
      width: Math.exp(m) * Math.expm1(s),
      mode: Math.exp(m - s * s),
    }),
  },
  loguniform: {
    takes: ["low", "high"],
    positive: ["low", "high"],
    make(low, high) {
      const centre = Math.sqrt(low) * Math.sqrt(high);
      return {
        support: [low, high],
        logDensity: (v) => v.div(centre).log().neg(),
        centre,
        width: high - low,
        mode: low,
      };
    },
  },
  student: {
    takes: ["nu", "location", "scale"],
    positive: ["nu", "scale"],
    make: (nu, location, scale) => ({
      support: [-Infinity, Infinity],
      logDensity: (v) => log1p(v.sub(location).div(scale).square().div(nu)).mul(-(nu + 1) / 2),
      centre: location,
      width: scale * Math.sqrt(1 + 2 / nu),
      heavyTailed: true,
      mode: location,
    }),
  },
  exponential: {
    takes: ["mean"],
    positive: ["mean"],
    make: (mean) => ({
      support: [0, Infinity],
      logDensity: (v) => v.div(mean).neg(),
      centre: mean,
      width: mean,
      logConcave: true,
      mode: 0,
    }),
  },
};

const usage = (family: string): string => `${family}(${FAMILIES[family].takes.join(",")})`;

/** `what` starts a message, as "prior: A" does. An argument may be arithmetic, as 1/30 is. */
export function distributionOf(what: string, text: string): Distribution {
  const fault = (problem: string): InputError => new InputError(`${what} = ${text}: ${problem}`);
  const [, family, inside] = /^\s*([^\s(]+)\s*\((.*)\)\s*$/s.exec(text) ?? [];
  const known = Object.keys(FAMILIES);
  if (!known.includes(family)) {
    const guess = family && nearest(family, known);
    throw fault(
      `${guess ? `did you mean ${usage(guess)}? A` : "a"} prior is a range, or one of ` +
        known.map(usage).join(", "),
    );
  }
  const { takes, positive, make } = FAMILIES[family];
  const given = inside.trim() === "" ? [] : splitArguments(inside);
  if (given.length !== takes.length) {
    throw fault(`write ${usage(family)}, with ${takes.length} (found ${given.length})`);
  }
  const args = given.map((formula, k) => {
    const { op, value } = curveOf(formula).at(input("column"), () => input("position"));
    if (op !== "constant" || !Number.isFinite(value)) {
      throw fault(`its ${takes[k]} must be a finite number (found ${formula.trim()})`);
    }
    if (positive.includes(takes[k]) && !(value > 0)) {
      throw fault(`its ${takes[k]} must be above 0 (found ${value})`);
    }
    return value;
  });
  const made = make(...args);
  if (!(made.support[0] < made.support[1])) throw fault("its low end must be below its high end");
  if (!(made.width > 0 && made.width < Infinity)) {
    throw fault("its values are beyond the range of f64");
  }
  return { text: `${family}(${args.join(",")})`, ...made };
}
