/**
 * How a mock is made, as a program that either backend runs. A new feature is a setting, an entry
 * in `featuresOf`, and a step of `recipeFor` that takes uniform numbers from places of its own.
 */
import { type Expr, input, lift } from "../graph/expr.ts";
import { FUNCTIONS, ifLess, max, total } from "../graph/functions.ts";
import { type Program, program } from "../graph/program.ts";
import { substitute } from "../graph/walk.ts";
import { type ColumnName, columnsOf, type FurtherColumn } from "../model/columns.ts";
import { type Key, keyFor } from "../stats/random.ts";
import { Ingredients, type Scenario } from "./ingredients.ts";
import type { Source } from "./relation.ts";
import { EXTRAS, type Settings, X_DISTRIBUTIONS } from "./settings.ts";
import {
  correlated,
  errorCorrelations,
  noisyIn,
  type Stated,
  statedIn,
  trueVariables,
} from "./table_rows.ts";
import { studentVariate, trueRelation } from "./true_relation.ts";

export interface Recipe {
  generate: Program;
  /** The names of the columns that `generate` gives. Any other is 0. */
  outputs: (ColumnName | FurtherColumn)[];
  /** The columns that it reads before the random ones. */
  columns: Float64Array[];
  /** How many of those, from the first, are standard normals that the rows of a group share. */
  groupNormals: number;
  scalars(scenario: Scenario): number[];
}

/** Settings with equal features share a recipe. */
export const featuresOf = (settings: Settings): string =>
  [settings.xdist, ...EXTRAS.filter((name) => name !== "xshift" && settings[name as "rho"])].join();

/** Each use's place among a point's uniform numbers. To move one would change every mock. */
const PLACE = {
  trueX: 0,
  errorBars: 1,
  noise: 3,
  component: 5,
  stray: 7,
  sideX: 8,
  sideY: 9,
  scatter: 10,
  tails: 12,
  // Two for each noisy variable after the first, so this must stay last.
  others: 14,
} as const;

/** Gives the first place for a use of uniform numbers. */
type Places = (use: keyof typeof PLACE) => number;

/** With half of all objects lost, every one of these fails for one point in 10⁷. */
const CANDIDATES = 24;

/** A mock depends on the seed, its settings and its number, and not on the study that holds it. */
export function mockKeys(seed: number, settings: Settings): (index: number) => Key {
  const { slope, intercept, truth, points, scatter, xerr, yerr, xdist, scale } = settings;
  const place = X_DISTRIBUTIONS.findIndex((name) => name === xdist);
  const curve = truth ? Object.values(truth) : [slope, intercept];
  const extras = Object.entries(settings).filter(([name, value]) => value && EXTRAS.includes(name))
    .map(([name, value]) => ` ${name}=${value}`).sort();
  const label = `mock ${points} ${[
    ...curve,
    scatter,
    xerr,
    yerr,
    place < 0 ? xdist : place,
    scale,
  ]}`;
  const [a, b, c] = keyFor(seed, label + extras.join(""));
  return (index) => [a, b, c, index];
}

/** The paper's recipe (§3 and §4), for all settings with the features of `example`. */
export function recipeFor(source: Source, example: Settings): Recipe {
  const take = new Ingredients();
  const stated = source.like ? statedIn(take, source.like) : drawnErrors(take, example);
  const { rho, ...rest } = stated;
  const draw = observer(take, source, example, stated);
  const made: Observed = { ...draw((use) => PLACE[use]), ...rest, ...!rho.is(0) && { rho } };
  for (const name of ["xskew", "yskew"] as const) {
    if (example[name]) made[name] = take.scalar((s) => s[name]!);
  }
  if (example.selection) {
    const threshold = take.scalar((s) => s.selectionThreshold);
    for (let k = 1; k < CANDIDATES; k++) {
      const next = draw(() => take.uniforms.length);
      made.x = ifLess(made.y, threshold, next.x, made.x);
      made.y = ifLess(made.y, threshold, next.y, made.y);
    }
    Object.assign(made, { y: max(made.y, threshold), kept: lift(1), threshold });
  }
  if (example.limits > 0) {
    const threshold = take.scalar((s) => s.threshold);
    made.limit = ifLess(made.y, threshold, 1, 0);
    made.y = max(made.y, threshold);
  }
  if (example.xlimits) {
    const threshold = take.scalar((s) => s.xThreshold);
    made.xlimit = ifLess(made.x, threshold, 1, 0);
    made.x = max(made.x, threshold);
  }
  return {
    generate: program({
      scalars: [...take.scalars.keys()],
      columns: [...take.columns.keys(), ...take.groupNormals, ...take.uniforms],
      columnOutputs: Object.values(made) as Expr[],
    }),
    outputs: Object.keys(made) as Recipe["outputs"],
    groupNormals: take.groupNormals.length,
    columns: [...take.columns.values()],
    scalars: (scenario) => Array.from(take.scalars.values(), (read) => read(scenario)),
  };
}

type Observed = Record<"x" | "y", Expr> & Partial<Record<ColumnName | FurtherColumn, Expr>>;

/** Gives a function that draws one object and observes it. */
function observer(
  take: Ingredients,
  source: Source,
  example: Settings,
  stated: Stated,
): (place: Places) => Observed {
  const { like, student } = source;
  const { xerr, yerr, rho } = stated;
  const relation = trueRelation(take, source);
  const setting = (name: "xshift" | "scale" | "outliers" | "xskew" | "yskew"): Expr =>
    take.scalar((s) => s[name]!, name);
  const noisy = noisyIn(like);
  const exact = (like?.structure?.variables ?? []).map((_, k) => stated[columnsOf(k).value]!).slice(
    noisy,
  );
  /** A later variable's normals: one for its true value, and one for its error. */
  const normalsOf = (variable: number, place: Places): Expr[] =>
    take.normals(place("others") + 2 * (variable - 1));

  return (place) => {
    const drawn = like
      ? trueVariables(take, example, like, {
        normal: (k) => (k === 0 ? take.normals(place("component")) : normalsOf(k, place))[0],
        uniform: () => take.uniform(place("trueX")),
      })
      : [drawnX(take, example, setting("scale"), place).add(setting("xshift"))];
    // The x errors are not known until the object is observed, and y waits for them.
    const waiting = [input("column"), input("column")];
    const even = example.scatterDirection && relation.valueOf("sig");
    const seen = observe(drawn, waiting[0], student ? lift(0) : even || waiting[1], place);
    const errors = drawn.map((own, k) => seen[columnsOf(k).value]!.sub(own));
    const { height, width } = relation.at([
      ...example.xSet ? drawn.map((own, k) => own.sub(errors[k])) : drawn,
      ...exact,
    ]);
    const tail = student ? studentVariate(relation.valueOf("nu"), ...take.pair(place("tails"))) : 0;
    return {
      ...seen,
      ...example.xSet && Object.fromEntries(drawn.map((own, k) => [columnsOf(k).value, own])),
      y: substitute(seen.y, waiting, [height.add(width.mul(tail)), width]),
    };
  };

  /** `scatter` is the width of the part that is Gaussian. */
  function observe([x, ...others]: Expr[], y: Expr, scatter: Expr, place: Places): Observed {
    const [noiseX, noiseY] = take.normals(place("noise"));
    if (example.scatterDirection) {
      const slope = relation.valueOf("A");
      const step = take.normals(place("scatter"))[0].mul(scatter).div(slope.square().add(1).sqrt());
      [x, y, scatter] = [x.sub(slope.mul(step)), y.add(step), lift(0)];
    }
    if (example.outliers) {
      const [u, share] = [take.uniform(place("stray")), setting("outliers")];
      const [mean, width] = [0, 1].map((k) =>
        take.scalar((s) => s.background[k], `background ${k}`)
      );
      [y, scatter] = [ifLess(u, share, mean, y), ifLess(u, share, width, scatter)];
    }
    // Perpendicular scatter has used the first of these two normals.
    const scattered = (): Expr =>
      take.normals(place("scatter"))[example.scatterDirection ? 1 : 0].mul(scatter);
    if (example.rho && (example.xskew || example.yskew)) {
      const skews = (["xskew", "yskew"] as const).map((name) =>
        example[name] ? setting(name) : lift(0)
      );
      const radius = noiseX.square().add(noiseY.square()).sqrt();
      const [inX, inY] = correlatedSplit(
        rho,
        skews,
        radius,
        take.uniform(place("sideX")),
        take.uniform(place("sideY")),
      );
      return { x: x.add(xerr.mul(inX)), y: y.add(yerr.mul(inY)).add(scattered()) };
    }
    // The true value is above the observed one as often as the upper bar's share of the two.
    const split = (noise: Expr, skew: Expr, side: number): Expr =>
      noise.abs().mul(skew.add(ifLess(take.uniform(side).mul(2), skew.add(1), 1, -1))).neg();
    x = x.add(xerr.mul(example.xskew ? split(noiseX, setting("xskew"), place("sideX")) : noiseX));
    if (example.yskew) {
      const error = yerr.mul(split(noiseY, setting("yskew"), place("sideY")));
      return { x, y: y.add(error).add(scattered()) };
    }
    const { values: noise, left } = correlated(
      errorCorrelations(stated, noisy),
      [xerr, ...others.map((_, k) => stated[columnsOf(k + 1).error]!), yerr],
      [noiseX, ...others.map((_, k) => normalsOf(k + 1, place)[1])],
    );
    const ownVariance = yerr.square().mul(left).add(scatter.square());
    return {
      x,
      y: y.add(noise[noisy]).add(ownVariance.sqrt().mul(noiseY)),
      ...Object.fromEntries(
        others.map((own, k) => [columnsOf(k + 1).value, own.add(noise[k + 1])]),
      ),
    };
  }
}

/**
 * Two split-normal errors with correlated scores, in units of their mean bars. The scores are radius ×
 * the cosines of θ and θ − acos ρ. Each quadrant is an arc of θ, with a weight of its two bars.
 */
function correlatedSplit(rho: Expr, skews: Expr[], radius: Expr, which: Expr, where: Expr): Expr[] {
  const phase = FUNCTIONS.acos(rho);
  const long = lift(Math.PI).sub(phase);
  const quadrants = [[1, 1], [-1, 1], [-1, -1], [1, -1]].map((signs, k) => ({
    bars: signs.map((sign, axis) => lift(1).sub(skews[axis].mul(sign))),
    start: (k % 2 ? lift(Math.PI) : phase).add(Math.PI * ((k >> 1) - 0.5)),
    arc: k % 2 ? phase : long,
  }));
  const weights = quadrants.map(({ bars, arc }) => bars[0].mul(bars[1]).mul(arc));
  const chosen = which.mul(total(weights));
  const pick = (of: (quadrant: typeof quadrants[number]) => Expr): Expr =>
    quadrants.map(of).reduceRight((later, own, k) =>
      ifLess(chosen, total(weights.slice(0, k + 1)), own, later)
    );
  const angle = pick(({ start, arc }) => start.add(arc.mul(where)));
  return [angle, angle.sub(phase)].map((from, axis) =>
    FUNCTIONS.cos(from).mul(radius).mul(pick(({ bars }) => bars[axis]))
  );
}

function drawnX(take: Ingredients, { xdist }: Settings, scale: Expr, place: Places): Expr {
  if (xdist === "normal") return take.normals(place("component"))[0].mul(scale);
  const u = take.uniform(place("trueX"));
  if (xdist === "exponential") return u.log().neg().mul(scale);
  if (xdist !== "bimodal") return (xdist === "ramp" ? u.sqrt() : u).mul(30);
  const [z] = take.normals(place("component"));
  return ifLess(u, 0.4, z.mul(2).add(8), z.mul(3).add(22));
}

function drawnErrors(take: Ingredients, { rho }: Settings): Stated {
  const [barX, barY] = take.normals(PLACE.errorBars);
  return {
    xerr: max(0, barX.div(5).add(1)).mul(take.scalar((s) => s.xerr)),
    yerr: max(0, barY.div(10).add(1)).mul(take.scalar((s) => s.yerr)),
    rho: rho === 0 ? lift(0) : take.scalar((s) => s.rho),
  };
}
