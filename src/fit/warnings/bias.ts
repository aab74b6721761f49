/** Warnings that a method is biased, with the size of the bias on this table. */
import type { Shift } from "../../inference/compare.ts";
import { isDense, type Method, type Model } from "../../model/model.ts";
import type { Warning } from "../../warning.ts";

const significant = (value: number, digits: number): string =>
  value === 0 ? "0" : value.toPrecision(digits);

function inWords({ parameter: { name }, own, other, size }: Shift, method: string): string {
  const digits = Math.max(3, 2 + Math.ceil(Math.log10(Math.abs(own / (own - other))) || 0));
  const [from, to] = [own, other].map((value) => significant(value, Math.min(digits, 15)));
  return `${name} is off by ${
    size.toFixed(1)
  }σ: at the maximum it is ${from}, and ${method} gives ${to}`;
}

/** For `unif`, and for a profile with scatter, which are biased on any curve. */
export function biasedMethodWarning(
  { method, features }: Model,
  better: Method = "mnr",
  shift?: Shift,
): Warning {
  const fault = method === "unif" && features.has("perpendicular")
    ? "unif is biased when the errors or the scatter are not small against the length of the line"
    : method === "unif"
    ? "unif is biased when x has errors: it flattens the curve, the more so as the errors near the spread of x"
    : `${method} is biased when there are both x errors and intrinsic scatter: it tends to steepen the curve and to lose the scatter`;
  const size = shift ? ` Here ${inWords(shift, better)}.` : "";
  return { code: "biased-method", message: `${fault}.${size} Use --method ${better}.` };
}

export function approximationWarning(
  model: Model,
  exact: Model,
  code: "curvature" | "x-shape",
  shift: Shift,
): Warning {
  const fault = code === "curvature"
    ? "takes the curve to be straight across each x error"
    : `takes the true x to be ${(model.mixture?.gaussians ?? 1) > 1 ? "Gaussians" : "Gaussian"}`;
  const isNamed = exact.method !== "flex" || exact.basis || model.features.has("xSet");
  const advice = isDense(model)
    ? `That is with each point's own errors alone, since ${exact.method} takes no full covariance. ` +
      "Change variables to make the curve straighter, or drop the correlations between points."
    : isNamed
    ? `Use --method ${exact.method}${model.nodes ? ", without --nodes" : ""}${
      model.mixture ? ", without --gaussians" : ""
    }.`
    : "Use --nodes 101.";
  return {
    code,
    message: `${model.method} ${fault}, so ${
      inWords(shift, exact.method === "odr" ? "odr" : "the exact integral")
    }. ${advice}`,
  };
}

export const uncheckedWarning = ({ method, features }: Model, exact: Method): Warning => ({
  code: features.has("curve") ? "curvature" : "x-shape",
  message:
    `${method} may be biased here, and the bias could not be measured, since ${exact} found no ` +
    `maximum. Compare with fit --method ${exact}.`,
});

export const insideBendWarning = (shift: Shift, better: Method): Warning => ({
  code: "biased-method",
  message: "odr lies to the inside of a bend, even with no scatter. " +
    `Here ${inWords(shift, better)}. Use --method ${better}.`,
});

/** For several noisy variables. With no `shift`, the comparison found no maximum. */
export const secondOrderWarning = (
  { method }: Model,
  shift: Shift | undefined,
  isShaped: boolean,
): Warning => ({
  code: "curvature",
  message:
    `With several noisy variables ${method} takes the model to be flat across each row's errors` +
    `${isShaped ? ", and the true values to be Gaussian" : ""}, so ${
      shift
        ? inWords(shift, `the model to second order${isShaped ? ", with two Gaussians," : ""}`)
        : "it may be biased"
    }. Change variables to make the model flatter, as logarithms do for a product of powers${
      isShaped ? ", and use --gaussians auto" : ""
    }.`,
});

/** With no `shift`, the comparison found no maximum. */
export const unevenWidthsWarning = ({ method }: Model, each: string[], shift?: Shift): Warning => ({
  code: "x-shape",
  message: `The groups differ in their spread of x, and ${method} gives them all one, so ${
    shift ? `under mnr ${inWords(shift, "a width for each")}` : "it may be biased"
  }. Use ${method === "mnr" ? "" : "--method mnr "}--each ${each.join(",")}.`,
});
