/** Doubts about weights, and about a formula for the scatter. */
import { InputError } from "../../errors.ts";
import { describeRow, scatterOn } from "../../inference/curve_values.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { listValues } from "../../model/named.ts";
import { type Named, scatterTerms } from "../../model/parameter.ts";
import type { Warning } from "../../warning.ts";

/** Weights whose mean is this many times too large or too small change the errors by over 20%. */
const UNSCALED = 1.5;

export function weightWarnings({ values: { weight }, count }: Dataset): Warning[] {
  const mean = weight ? weight.reduce((a, b) => a + b) / weight.filter(Boolean).length : 1;
  if (mean < UNSCALED && mean > 1 / UNSCALED) return [];
  return [{
    code: "weights",
    message: `The weights average ${+mean.toPrecision(
      3,
    )}, so the errors are those of that many times the ${count} ` +
      "rows. That is right if they count repeats; if they are relative, divide them by their mean.",
  }];
}

const ADVICE =
  "Write it so that it stays positive, as exp(a + b*x) or sqrt(a^2 + (b*x)^2) does, or bound its parameters";

/** The likelihood sees only the square of the scatter, so a fit can take it through 0. */
export function requirePositiveScatter(model: Model, data: Dataset, best: Named): void {
  if (!model.scatterModel) return;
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
