/**
 * Whether the fast path gives the posteriors that `--exact` does.
 *
 *     deno task check:fast [MOCKS] [NAME…]
 */
import { differences, STUDIES, worstBias, worstSpread } from "../tests/backend/agreement.ts";

const [mocks = "200", ...wanted] = Deno.args;
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);

printRow([
  "Study",
  "Compared",
  "On a polynomial or slices",
  "Staged",
  "Rms of means",
  "Bias of means",
  "of widths",
  "of 2.5% quantiles",
]);
for (const [name, options] of Object.entries(STUDIES)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  const { mean, width, quantile, approximated, staged } = await differences(options, Number(mocks));
  const figures = [worstSpread(mean), ...[mean, width, quantile].map(worstBias)];
  printRow([
    name,
    mean[0].length,
    approximated,
    staged,
    ...figures.map((value) => value.toFixed(1)),
  ]);
}
