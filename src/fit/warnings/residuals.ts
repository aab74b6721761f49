/** Where a free scatter takes up any misfit, only the pattern of the residuals can show one. */
import { type Dataset, spreadRows, subsetOf } from "../../model/data.ts";
import { curveEffects } from "../../model/groups.ts";
import { isDense, type Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import { norm } from "../../stats/qr.ts";
import {
  extension,
  remainder,
  spreadTest,
  tailTest,
  trendTest,
} from "../../stats/residual_tests.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";
import { standardResiduals } from "../judge/standard_residuals.ts";

/** The chance of a warning on a true model. The three tests share it equally. */
const LEVEL = 0.01;
/** More rows would cost time, to find flaws too small to matter. */
const MOST_ROWS = 5000;
const FEWEST_DEGREES = 6;
/** Residuals this small beside the error bars show no flaw that matters, and may be only rounding. */
const NEGLIGIBLE = 0.3;
/** A row that settles this share of its own fitted value has no residual to speak of. */
const MOST_LEVERAGE = 0.9;
/** The terms that are tried beside the curve's own, and the highest power among which they are sought. */
const TRENDS = { count: 2, degree: 12 };

export function residualWarnings(model: Model, whole: Dataset, best: Named): Warning[] {
  const { features } = model;
  const isHidden = (["limits", "xLimits", "outliers"] as const).some((one) => features.has(one));
  if (isHidden || isDense(model)) return [];
  const { scores, widths, places, jacobian, ofGroups, placeOf } = someRows(model, whole, best);
  const fitted = extension([], jacobian.map((column) => column.map((v, i) => v / widths[i])));
  const residuals = remainder(scores, fitted);
  const dof = scores.length - fitted.length - ofGroups.reduce((a, b) => a + b, 0);
  if (!(dof >= FEWEST_DEGREES && norm(residuals) > NEGLIGIBLE * Math.sqrt(dof))) return [];

  const names = model.variables?.map(({ name }) => name) ?? ["x"];
  const level = LEVEL / 3 / names.length;
  const bend = least(places.map((x, k) => {
    const directions = extension(fitted, powersOf(x, widths), TRENDS.count);
    return { name: names[k], directions, ...trendTest(residuals, directions, dof) };
  }));

  const basis = [...fitted, ...bend.pValue < level ? bend.directions : []];
  const free = ofGroups.map((own, i) => basis.reduce((left, u) => left - u[i] ** 2, 1 - own));
  const isKept = (_: number, i: number): boolean => free[i] > 1 - MOST_LEVERAGE;
  const even = remainder(residuals, basis).map((z, i) => z / Math.sqrt(free[i]));
  const kept = even.filter(isKept);
  const spread = least(
    places.map((x, k) => ({ name: names[k], ...spreadTest(kept, x.filter(isKept)) })),
  );
  const tails = features.has("student") ? 1 : tailTest(kept);

  // Uneven scatter can pass for a bend, and either can pass for heavy tails.
  const isUneven = spread.pValue < level || tails < LEVEL / 3;
  if (bend.pValue < level && (!isUneven || bend.robust < level)) {
    return [{
      code: "residual-curvature",
      message: `The residuals bend with ${bend.name} (${chance(bend.pValue)}), so the curve ` +
        "misses part of the trend. Try a --model with a further term; compare ranks the two.",
    }];
  }
  if (spread.pValue < level) {
    const remedy = model.scatterModel
      ? "another --scatter-model"
      : `--scatter-model 's*exp(p*${spread.name})'`;
    return [{
      code: "residual-scatter",
      message: `The residuals ${spread.statistic > 0 ? "widen" : "narrow"} as ${spread.name} ` +
        `grows (${chance(spread.pValue)}), so the points have the wrong weights. Try ${remedy}.`,
    }];
  }
  if (!(tails < LEVEL / 3)) return [];
  const sizes = even.map((z, i) => isKept(z, i) ? Math.abs(z) : 0);
  const worst = sizes.indexOf(Math.max(...sizes));
  return [{
    code: "residual-tails",
    message: `The residuals have heavier tails than a Gaussian (${chance(tails)}); the farthest ` +
      `is at ${placeOf(worst)}. A few points may sway the fit: try --student, or --outliers.`,
  }];
}

/** The codes that say a method does not follow the curve. That leaves a pattern even in a true model. */
const OF_APPROXIMATION = ["curvature", "x-shape"];

/** The warnings, less any about the residuals that the method's own bias would explain. */
export const withoutExplained = (warnings: Warning[]): Warning[] =>
  warnings.some(({ code }) => OF_APPROXIMATION.includes(code))
    ? warnings.filter(({ code }) => !code.startsWith("residual-"))
    : warnings;

const least = <T extends { pValue: number }>(tests: T[]): T =>
  tests.reduce((a, b) => b.pValue < a.pValue || Number.isNaN(a.pValue) ? b : a);

const chance = (p: number): string => p < 1e-15 ? "p < 1e-15" : `p = ${p.toExponential(0)}`;

function* powersOf(x: Float64Array, widths: Float64Array): Generator<Float64Array> {
  const { scores } = standardise(x);
  let column = widths.map((width) => 1 / width);
  for (let power = 0; power <= TRENDS.degree; power++) {
    yield column;
    column = column.map((value, i) => value * scores[i]);
  }
}

/** The rows that are checked. `ofGroups` is the leverage that its group's own values give each, at most. */
function someRows(model: Model, whole: Dataset, best: Named) {
  const { weight, group } = whole.values;
  const rows = spreadRows(whole.count, MOST_ROWS).filter((row) => weight?.[row] !== 0);
  // The knots of a flexible density follow from all the rows.
  const isCut = rows.length < whole.count && !model.basis;
  const found = standardResiduals(model, isCut ? subsetOf(whole, rows) : whole)(best);
  const picked = (column: Float64Array): Float64Array =>
    column.length === rows.length ? column : Float64Array.from(rows, (row) => column[row]);
  const sizes = new Float64Array(whole.groups?.length ?? 0);
  group?.forEach((own) => sizes[own]++);
  const effects = curveEffects(model).length;
  return {
    scores: picked(found.scores),
    widths: picked(found.widths),
    places: found.places.map(picked),
    jacobian: found.jacobian().map(picked),
    ofGroups: new Float64Array(rows.length).map((_, i) =>
      effects && Math.min(1, effects / sizes[group![rows[i]]])
    ),
    placeOf: (i: number): string => whole.place(rows[i]),
  };
}
