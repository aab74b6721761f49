import { InputError } from "../errors.ts";
import { type Method, MOST_GAUSSIANS } from "../model/model.ts";
import { type Axes, product, requireFewCells, steps, valuesOf } from "./axes.ts";
import { type Source, truthsOf } from "./relation.ts";
import { SETTINGS, settingsOf } from "./settings.ts";
import type { Design, StudyOptions } from "./study.ts";
import { xdistsOf } from "./template.ts";

/** The cells of one group: every combination of its axes, with the method changing fastest. */
export function designsOf(
  axes: Axes & { group?: string },
  source: Source & Pick<StudyOptions, "plain" | "nodes">,
): Design[] {
  const { like, plain, nodes } = source;
  const curve = truthsOf(source);
  const points = product<unknown>(Object.fromEntries(SETTINGS.map((name) => [name, axes[name]])));
  const truths = axes.truth ? product(axes.truth) : [undefined];
  const fits = fitsOf(
    axes,
    like && !like.gaussian
      ? "unif"
      : plain || ![axes.xSet].flat().every(Boolean)
      ? "mnr"
      : nodes
      ? "unif"
      : "flex",
  );
  requireFewCells(truths.length * points.length * fits.length);
  return truths.flatMap((truth) =>
    points.flatMap((point) => {
      const settings = settingsOf({ ...point, truth }, curve, like && xdistsOf(like));
      return fits.map((fit) => ({ ...axes.group && { group: axes.group }, ...settings, ...fit }));
    })
  );
}

function fitsOf(
  { method, gaussians = 1 }: Axes,
  usual: Method,
): Pick<Design, "method" | "gaussians">[] {
  const counts = gaussians === "auto"
    ? steps(1, MOST_GAUSSIANS, MOST_GAUSSIANS)
    : valuesOf("gaussians", gaussians);
  const mixture = counts.some((count) => count !== 1);
  const methods = valuesOf<Method>("method", method ?? (mixture ? "gmm" : usual));
  if (mixture && !methods.includes("gmm")) {
    throw new InputError(`gaussians needs the method gmm (found ${methods.join(", ")})`);
  }
  return methods.flatMap((method): Pick<Design, "method" | "gaussians">[] =>
    method === "gmm" ? counts.map((gaussians) => ({ method, gaussians })) : [{ method }]
  );
}
