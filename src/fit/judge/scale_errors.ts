/** Errors for error bars that are known only up to a common factor. */
import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import { curveEffects } from "../../model/groups.ts";
import { isProfile } from "../../model/method.ts";
import { isDense, type Model } from "../../model/model.ts";
import { hasDistributions, modelsX, type Named, namesOf } from "../../model/parameter.ts";
import { dot, solveLowerTransposed } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
import type { OptimiseResult } from "../optimise.ts";
import { overdispersedWarning, whyNoGoodness } from "./goodness.ts";
import { standardResiduals } from "./standard_residuals.ts";

export function requireScalable(model: Model, data: Dataset): void {
  const reason = whyNoGoodness(model, data);
  if (reason) throw new InputError(`the errors cannot be scaled, since there is no χ²: ${reason}`);
  if (hasDistributions(model)) {
    throw new InputError(
      "the errors cannot be scaled with a prior that is a distribution, whose width would be " +
        "scaled too: let sig vary, or scale the error bars themselves",
    );
  }
}

/** The result with the errors of the curve's parameters multiplied by √MSWD. */
export function withScaledErrors(
  result: OptimiseResult,
  model: Model,
  data: Dataset,
): OptimiseResult {
  const { goodness } = result;
  if (!goodness) return result;
  const factor = Math.sqrt(goodness.mswd);
  const names = [...namesOf(model.curveParameters), ...curveEffects(model).flatMap((e) => e.names)]
    .filter((name) => result.parameters[name]?.sd > 0);
  const isLeastSquares = !modelsX(model) && (isProfile(model.method) || !data.xErrors) &&
    !isDense(model) && !model.groups && names.length > 0;
  const unscaled = isLeastSquares
    ? gaussNewton(result, names, model, data)
    : names.map((name) => Float64Array.from(result.loadings![name]));

  const { parameters, correlation, loadings } = structuredClone(result);
  names.forEach((name, k) => {
    loadings![name] = Array.from(unscaled[k], (loading) => loading * factor);
    parameters[name].sd = norm(unscaled[k]) * factor;
    names.forEach((other, j) => {
      if (!isLeastSquares || j === k) return;
      correlation[name][other] = dot(unscaled[k], unscaled[j]) / norm(unscaled[k]) /
        norm(unscaled[j]);
    });
  });
  const warnings = result.warnings.map((one) =>
    one.code === "overdispersed" ? overdispersedWarning(goodness, true) : one
  );
  return { ...result, parameters, correlation, loadings, errorScale: factor, warnings };
}

/**
 * The loadings from (JᵀJ)⁻¹, for the residuals' Jacobian J, as York and ODRPACK have them. The Hessian
 * has a further term in the residuals themselves, which is not small when they exceed their errors.
 */
function gaussNewton(
  { parameters, loadings, goodness }: OptimiseResult,
  names: string[],
  model: Model,
  data: Dataset,
): Float64Array[] {
  const best: Named = Object.fromEntries(
    Object.entries(parameters).map(([name, { value }]) => [name, value]),
  );
  // Differences are taken along the Hessian's own axes, in which J is well conditioned.
  const n = names.length;
  const { lower: axes } = factorColumns(names.map((name) => Float64Array.from(loadings![name])));
  const step = Math.max(1e-6, 0.01 * Math.sqrt(goodness!.mswd));
  const residualsAt = standardResiduals(model, data);
  const { lower } = factorColumns(names.map((_, axis) => {
    const [ahead, behind] = [step, -step].map((by) => {
      const moved = names.map((name, k) => [name, best[name] + by * axes[axis * n + k]]);
      return residualsAt({ ...best, ...Object.fromEntries(moved) }).scores;
    });
    return ahead.map((score, i) => (score - behind[i]) / (2 * step));
  }));
  return names.map((_, k) =>
    solveLowerTransposed(lower, new Float64Array(n).map((_, axis) => axes[axis * n + k]), n)
  );
}
