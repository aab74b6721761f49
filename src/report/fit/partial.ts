/** y against each variable, with what the others and the groups add taken out. */
import { curveEffects } from "../../model/groups.ts";
import type { Figure } from "../figure.ts";
import { curveMarks } from "./curves.ts";
import { curvesCaption, frameOf, gridOf, plotOf, pointsCaption, sentences } from "./data.ts";
import { movedTo } from "./projection.ts";
import { mediansOf, rowsAlong, type Solution } from "./solution.ts";
import type { View } from "./view.ts";

/** The first solution moves the points. There is no figure if nothing would move them. */
export function partialFigures(view: View, solutions: Solution[]): Figure[] {
  const { data, variables } = view;
  const [first] = solutions;
  const isGrouped = first && curveEffects(first.model).length > 0;
  if (!first || (variables.length < 2 && !isGrouped)) return [];
  const own = first.fitted(data.values);
  const moved = variables.map(({ value }, k) =>
    movedTo(view, k, own, first.fitted(rowsAlong(data, value, k)))
  );
  const label = `${view.yLabel}, ${variables.length > 1 ? "adjusted" : "in the mean group"}`;
  const plots = moved.map(({ points, keepsScatter }, variable) => {
    const frame = frameOf(points, { x: variables[variable].label, y: label });
    const curves = curveMarks(frame, solutions, { variable, scatter: keepsScatter });
    return plotOf(points, frame, curves);
  });
  const medians = mediansOf(data).map((at, k) =>
    `${data.variables![k].name} = ${+at.toPrecision(4)}`
  );
  const places = [
    variables.length > 1 && `the medians of the other variables (${medians.join(", ")})`,
    isGrouped && "the mean of the groups' values",
  ];
  const grid = gridOf(plots);
  if (first.converged && moved.some(({ keepsScatter }) => !keepsScatter)) {
    grid.notes.push("The scatter is left out of a panel whose moved points do not share it.");
  }
  if (!first.sampled && first.converged && first.model.curveParameters.some(({ each }) => each)) {
    grid.notes.push("With values that are free in each group, only fit gives the curve's bands.");
  }
  return [{
    name: "partial",
    title: variables.length > 1 ? "Each variable, with the others held" : "The groups, aligned",
    caption: sentences(
      `Each y is ${moved[0].isScaled ? "scaled" : "shifted"} along the ${first.label} fit to ${
        places.filter(Boolean).join(" and to ")
      }, where the curve is drawn.`,
      variables.length > 1 && data.xErrors && "Its error takes in those of the other variables.",
      pointsCaption(...moved.map(({ points }) => points)),
      curvesCaption(solutions, grid.legend),
    ),
    ...grid,
  }];
}
