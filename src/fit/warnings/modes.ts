/** The solutions that matter, where there are several. */
import { FELT_SHARE } from "../../inference/modes.ts";
import type { Solution } from "../../inference/solutions.ts";
import { freeParameters, isOfRelation, type Parameter } from "../../model/parameter.ts";
import { toError } from "../../rounding.ts";
import type { Warning } from "../../warning.ts";

/** One of several separate solutions. */
export interface Mode {
  /** Its part of the posterior, by Laplace's approximation. That is good to some tens of per cent. */
  share: number;
  /** Where it lies, and how wide it is, for the curve and the scatter. */
  parameters: Record<string, { value: number; sd: number }>;
}

/** A maximum that is less than this below the highest is as good for most purposes. */
const AS_LIKELY = 3;
/** A far mode matters to a posterior with as little as this share, if it would add this much to a variance. */
const FAR_MODE = { share: 1e-4, variance: 0.2 };

export function modesAndWarnings(
  [main, ...others]: readonly Solution[],
): { modes?: Mode[]; warnings: Warning[] } {
  const { model, problem: { goal }, estimate } = main.problem;
  const relation = freeParameters(model).filter(isOfRelation);
  const widens = ({ share, values, errors }: Solution) => ({ name }: Parameter): boolean =>
    share * ((values[name] - main.values[name]) ** 2 + errors![name] ** 2) >
      FAR_MODE.variance * main.errors![name] ** 2;
  const felt = others.filter((other) =>
    other.share >= FELT_SHARE ||
    (goal === "sample"
      ? other.share > FAR_MODE.share && relation.some(widens(other))
      : other.height! > main.height! - AS_LIKELY)
  );
  if (felt.length === 0) return { warnings: [] };

  const modes = [main, ...felt].map(({ share, values, errors }) => ({
    share,
    parameters: Object.fromEntries(
      relation.map(({ name }) => [name, { value: values[name], sd: errors![name] }]),
    ),
  }));
  const listed = modes.map(({ share, parameters }) =>
    `${percent(share)} near ${
      Object.entries(parameters).map(([name, { value, sd }]) => `${name} = ${toError(value, sd)}`)
        .join(", ")
    }`
  );
  const isOutdone = estimate.isFromStart &&
    felt.some(({ height }) => height! > main.height! + AS_LIKELY);
  const advice = isOutdone
    ? "That is where init led, and another fits better: leave out init to get it."
    : `Use bounds to choose one, or to fit each in turn.`;
  const message =
    `There are ${modes.length} separate solutions, with about these shares of the posterior: ` +
    `${listed.join("; ")}. The result describes the first. ${advice}`;
  return { modes, warnings: [{ code: "other-modes", message }] };
}

const percent = (share: number): string =>
  share < 1e-5 ? "under 0.001%" : `${+(100 * share).toPrecision(share > 0.99 ? 4 : 2)}%`;
