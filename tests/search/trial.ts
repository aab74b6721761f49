import { findMaximum } from "../../src/fit/maximum.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { mockOf } from "./formulas.ts";

/** Two maxima are one if their log-likelihoods are this close. */
const SAME = 0.02;

/**
 * Fits one mock with no start and from its truth. This is `optimise` with `unif` or `mnr`, less its
 * measurement of their bias, which takes ten times as long and whose warnings are not of a miss.
 */
export async function trial(formula, name, index, blurred) {
  const { data, truth } = mockOf(formula, name, index, blurred);
  const options = { model: formula.model, method: blurred ? "mnr" : "unif" };
  const [found, started] = [
    await maximum(data, options),
    await maximum(data, { ...options, init: truth }),
  ];
  const codes = found.warnings.map(({ code }) => code).filter((code) => code !== "boundary");
  const isRight = found.logLikelihood > started.logLikelihood - SAME;
  return {
    isRight,
    isSilent: !isRight && found.converged && codes.length === 0,
    codes,
    found,
    started,
    truth,
  };
}

const maximum = (given, options, data = checkData(given)) =>
  findMaximum(resolveModel(options, data), data, {}).catch((error) => {
    if (error.name !== "InputError") throw error;
    return {
      logLikelihood: -Infinity,
      converged: false,
      warnings: [{ code: "refused", message: error.message }],
    };
  });
