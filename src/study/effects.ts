/** The effects beyond the paper, as a study's fits see them. */
import type { ColumnName } from "../model/columns.ts";
import type { Feature } from "../model/features.ts";
import type { DataTraits, ModelOptions } from "../model/model.ts";
import type { Settings } from "./settings.ts";
import type { Study } from "./study.ts";

/** The columns that a `plain` fit is not shown. */
export const EFFECT_COLUMNS: readonly ColumnName[] = ["xlimit", "xskew", "yskew", "kept"];

/** What a fit must allow for in mocks with these settings, unless it is `plain`. */
export function effectsOf(
  settings: Settings,
  { plain, like }: Pick<Study, "plain" | "like">,
): { options: ModelOptions; traits: DataTraits } {
  const { limits, rho, outliers, scatterDirection, selection, xskew, yskew, xlimits, xSet } =
    settings;
  const marks = { rho, selection, asymmetry: xskew || yskew, xLimits: xlimits };
  const features = Object.entries(marks).filter(([, on]) => on).map(([name]) => name as Feature);
  const { variables, groups, columns } = like?.structure ?? {};
  const ofTable: Feature[] = columns?.weight ? ["weights"] : [];
  const xErrors = !like?.structure || like.xerr.some(Boolean);
  const traits = { xErrors, limits: limits > 0, variables, groups };
  if (plain) return { options: {}, traits: { ...traits, features: ofTable } };
  return {
    options: { outliers: Boolean(outliers), scatterDirection, xSet },
    traits: { ...traits, features: [...features, ...ofTable] },
  };
}
