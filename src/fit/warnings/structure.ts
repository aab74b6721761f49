/** Doubts about weights, a formula for the scatter, and small groups. */
import { InputError } from "../../errors.ts";
import { describeRow, scatterOn } from "../../inference/curve_values.ts";
import { curveOf } from "../../model/curve.ts";
import type { Dataset } from "../../model/data.ts";
import { curveEffects } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { listValues } from "../../model/named.ts";
import { modelsX, type Named, scatterTerms } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";
import { infersScatter } from "../judge/goodness.ts";

/** Weights whose mean is this many times too large or too small change the errors by over 20%. */
const UNSCALED = 1.5;

export function weightWarnings({ values: { weight } }: Dataset): Warning[] {
  const count = weight?.filter(Boolean).length;
  const mean = weight ? weight.reduce((a, b) => a + b) / count! : 1;
  if (mean < UNSCALED && mean > 1 / UNSCALED) return [];
  return [{
    code: "weights",
    message: `The weights average ${+mean.toPrecision(
      3,
    )}, so the errors are those of that many times the ${count} ` +
      "rows that have any. That is right if they count repeats; if they are relative, divide them by their mean.",
  }];
}

const ADVICE =
  "Write it so that it stays positive, as exp(a + b*x) or sqrt(a^2 + (b*x)^2) does, or bound its parameters";

/** A true x may stray this many errors from the formula's domain, where the formula is continued. */
const STRAY = 3;

function requireDefinedScatter(model: Model, data: Dataset, best: Named): void {
  const { text } = model.scatterModel!;
  const stated = {
    ...model,
    scatterModel: curveOf(text, model.variables?.map(({ name }) => name)),
  };
  const { x, xerr } = data.values;
  const near = [0, -STRAY, STRAY].map((errors) =>
    scatterOn(stated, { ...data.values, x: x.map((own, i) => own + errors * xerr[i]) })(best)
  );
  const row = x.findIndex((_, i) => !near.some((scatter) => Number.isFinite(scatter[i])));
  if (row < 0) return;
  throw new InputError(
    `${data.place(row)}: the scatter "${text}" has no value at ${describeRow(model, data, row)}; ` +
      "leave the row out, or change the formula, as s*abs(x)^p does for s*x^p",
  );
}

/** The likelihood sees only the square of the scatter, so a fit can take it through 0. */
export function requirePositiveScatter(model: Model, data: Dataset, best: Named): void {
  if (!model.scatterModel) return;
  requireDefinedScatter(model, data, best);
  const scatter = scatterOn(model, data.values)(best);
  const size = scatter.reduce((most, own) => Math.max(most, own), 0);
  const row = scatter.findIndex((own) => own < -1e-6 * size);
  if (row < 0) return;
  const values = listValues(scatterTerms(model), best);
  throw new InputError(
    `${data.place(row)}: the scatter "${model.scatterModel.text}" is negative at ${
      describeRow(model, data, row)
    } ` +
      `(${+scatter[row].toPrecision(3)}${values && `, for ${values}`}). ${ADVICE}`,
  );
}

/** In more than this share of the draws, a negative scatter shapes the posterior. */
const MOST_NEGATIVE = 0.02;

export function negativeScatterWarnings(
  model: Model,
  data: Dataset,
  draws: readonly Named[],
): Warning[] {
  const scatterAt = scatterOn(model, data.values);
  const rows = draws.map((draw) => scatterAt(draw).findIndex((own) => own < 0)).filter((row) =>
    row >= 0
  );
  if (rows.length <= MOST_NEGATIVE * draws.length) return [];
  return [{
    code: "negative-scatter",
    message:
      `The scatter "${model.scatterModel!.text}" is negative in ${
        Math.round(100 * rows.length / draws.length)
      }% of ` +
      `the draws, as at ${data.place(rows[0])}, and then counts as its size. ${ADVICE}.`,
  }];
}

/** A maximum counts no degree of freedom for the groups' own values (Neyman & Scott 1948). */
export function manyMeansWarnings(model: Model, { count, xErrors }: Dataset): Warning[] {
  const free = curveEffects(model).filter(({ spread }) => !spread);
  const values = free.flatMap(({ names }) => names).length;
  // The variance falls short by values/count, and is known to √(2/count).
  if (values < Math.sqrt(2 * count) || !(infersScatter(model) || (xErrors && modelsX(model)))) {
    return [];
  }
  const names = free.map(({ parameter }) => parameter!.name).join(",");
  return [{
    code: "small-groups",
    message:
      `The groups' own values take up ${values} of the ${count} degrees of freedom, so at the ` +
      `maximum the variance about the curve is ${
        Math.round(100 * values / count)
      }% too small. The ` +
      `errors are too${
        xErrors ? ", and with x errors the slope is biased" : ""
      }. Use fit, or --pool ${names}.`,
  }];
}
