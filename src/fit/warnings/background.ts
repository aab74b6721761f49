import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";
import { probePoints } from "../after/point_terms.ts";
import { openParameters } from "./slack.ts";
import { isScatterOpen } from "./tails.ts";

/** As for the ridge of a line: deeper than this, and half the logarithm of N, no chain finds it. */
const DEPTH = 9;

/**
 * A curve that misses every point leaves them all to the background, at a finite likelihood. Under
 * flat priors that plateau has infinite volume, which matters unless it lies far below the mode.
 */
export function backgroundWarnings(
  model: Model,
  data: Dataset,
  best: Record<string, number>,
): Warning[] {
  if (
    !model.features.has("outliers") || (openParameters(model).length === 0 && !isScatterOpen(model))
  ) return [];
  const most = model.fixed.get("f_out") ?? model.bounds.get("f_out")![1];
  const values = { ...Object.fromEntries(model.fixed), ...best };
  const terms = probePoints(model, data, (point, termOf) => [termOf(point).logDensity]);
  const heightAt = (changed: Record<string, number>): number =>
    terms(model.names.map((name) => changed[name] ?? values[name]))[0].reduce((a, b) => a + b);
  const { mean, sd } = standardise(data.values.y);
  const alone = { ...{ mu_out: mean, sig_out: sd }, ...Object.fromEntries(model.fixed), f_out: 1 };
  const depth = heightAt({}) - heightAt(alone) - data.count * Math.log(most);
  if (!(depth < DEPTH + Math.log(data.count) / 2)) return [];
  return [{
    code: "all-outliers",
    message:
      "The data are nearly as likely if every point is an outlier, wherever the curve lies, " +
      "so the result may depend on the priors. Give the curve's parameters and sig priors with both ends.",
  }];
}
