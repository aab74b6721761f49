import { InputError } from "../errors.ts";
import { runOnce } from "../graph/evaluator.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import { refuseNearMisses } from "../keys.ts";
import type { ColumnName } from "../model/columns.ts";
import type { ModelFunction } from "../model/curve.ts";
import { requireFlag, requireInteger } from "../require.ts";
import { seedOf } from "../sampler/options.ts";
import { quantile } from "../stats/diagnostics.ts";
import { type Key, Random, uniformColumns } from "../stats/random.ts";
import { standardise } from "../stats/standardise.ts";
import type { Scenario } from "./ingredients.ts";
import { MOCK_KEYS } from "./keys.ts";
import { mockKeys, type Recipe, recipeFor } from "./recipe.ts";
import { type Source, truthsOf, withFormula } from "./relation.ts";
import { type Settings, settingsOf } from "./settings.ts";

/** The options of {@link mock}. */
export interface MockOptions extends Partial<Settings> {
  /** The true curve, with its parameters in `truth`. The default is the straight line. */
  model?: string | ModelFunction;
  /** The true scatter as a formula, with its parameters in `truth`. */
  scatterModel?: string;
  /** Whether the scatter is Student's t, with `nu` in `truth`. */
  student?: boolean;
  /** The default is 1. */
  seed?: number;
  /** Which of a study's mocks with these settings and this seed, counted from 0. */
  index?: number;
}

/** A mock data set, which `fit` takes as it is. */
export interface MockData {
  /** The observed x. */
  x: Float64Array;
  /** The observed y, or the limit on it. */
  y: Float64Array;
  /** The x errors: the mean of the two bars, if they differ. */
  xerr: Float64Array;
  /** The y errors, likewise. */
  yerr: Float64Array;
  /** With `xskew`: the bars towards lower x. */
  xerrLower?: Float64Array;
  /** With `xskew`: the bars towards higher x. */
  xerrUpper?: Float64Array;
  /** With `yskew`: the bars towards lower y. */
  yerrLower?: Float64Array;
  /** With `yskew`: the bars towards higher y. */
  yerrUpper?: Float64Array;
  /** The correlations, where the setting is not 0. */
  rho?: Float64Array;
  /** 1 where y is an upper limit, where `limits` is not 0. */
  upperLimit?: Float64Array;
  /** With `xlimits`: 1 where x is an upper limit. */
  xUpperLimit?: Float64Array;
  /** With `selection`: the threshold. */
  selectedAbove?: Float64Array;
}

/** The number of a mock that no study fits. Pilots count down from here. */
export const PILOT = 2 ** 32 - 1;

/** A threshold comes from this many points, so the share below it is right to about 0.003. */
const THRESHOLD_POINTS = 20000;

/** Makes mocks of one recipe on this thread, in f64. */
export class MockMaker {
  readonly recipe: Recipe;
  private evaluator?: WasmEvaluator;

  constructor(private readonly source: Source, example: Settings) {
    this.recipe = recipeFor(source, example);
  }

  make(scenario: Scenario, key: Key, count = scenario.points): MockData {
    const made = this.columns(scenario, key, count);
    return dataOf(Object.fromEntries(this.recipe.outputs.map((name, k) => [name, made[k]])));
  }

  /** The same, as the recipe's outputs. */
  columns(scenario: Scenario, key: Key, count = scenario.points): readonly Float64Array[] {
    const { generate, columns, groupNormals, scalars } = this.recipe;
    const structure = this.source.like?.structure;
    const ofGroups = Array.from({ length: groupNormals }, (_, k) => {
      // The host's first stream places the probes of f32.
      const normals = new Random(key, 1 + k).normals(new Float64Array(structure!.groups!.length));
      return Float64Array.from(structure!.columns.group!, (group) => normals[group]);
    });
    const random = uniformColumns(
      key,
      generate.columns.length - columns.length - groupNormals,
      count,
    );
    const made = runOnce(this.evaluator ??= new WasmEvaluator(compileWasm(generate, "f64")), {
      count,
      columns: [...columns, ...ofGroups, ...random],
      scalars: scalars(scenario),
    }).columns;
    const [x, y] = made;
    const bad = y.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0) {
      throw new InputError(
        `the true curve has no finite value near x = ${x[bad].toPrecision(3)}: ` +
          "change truth, or move the true x into the model's domain with xshift or xdist",
      );
    }
    return made;
  }

  /** Thresholds belong to the settings, not to a mock or a seed, as a survey's depth does. */
  scenarioOf(settings: Settings): Scenario {
    const open: Scenario = {
      ...settings,
      selectionThreshold: -Infinity,
      threshold: -Infinity,
      xThreshold: -Infinity,
      background: [0, 0],
    };
    if (settings.outliers) {
      const { mean, sd } = standardise(this.population({ ...open, outliers: 0 }, settings).y);
      open.background = [mean, 2 * sd];
    }
    const { limits, selection = 0, xlimits } = settings;
    if (!limits && !selection && !xlimits) return open;
    const { x, y } = this.population(open, settings);
    return {
      ...open,
      ...selection && { selectionThreshold: quantile(y.sort(), selection) },
      ...limits && { threshold: quantile(y.sort(), selection + limits * (1 - selection)) },
      ...xlimits && { xThreshold: quantile(x.sort(), xlimits) },
    };
  }

  private population(scenario: Scenario, settings: Settings): Pick<MockData, "x" | "y"> {
    const keys = mockKeys(0, settings);
    const count = this.source.like ? settings.points : THRESHOLD_POINTS;
    const [x, y] = [0, 1].map(() => new Float64Array(Math.ceil(THRESHOLD_POINTS / count) * count));
    for (let k = 0; k * count < y.length; k++) {
      const made = this.make(scenario, keys(PILOT - k), count);
      x.set(made.x, k * count);
      y.set(made.y, k * count);
    }
    return { x, y };
  }
}

/** A recipe's columns under the names that `fit` takes. */
function dataOf(made: Partial<Record<ColumnName, Float64Array>>): MockData {
  const bars = (axis: "x" | "y"): Partial<MockData> => {
    const [error, skew] = [made[`${axis}err`]!, made[`${axis}skew`]];
    if (!skew) return {};
    const bar = (sign: number) => error.map((mean, row) => mean * (1 + sign * skew[row]));
    return { [`${axis}errLower`]: bar(-1), [`${axis}errUpper`]: bar(1) };
  };
  const {
    x,
    y,
    xerr,
    yerr,
    rho,
    limit: upperLimit,
    xlimit: xUpperLimit,
    threshold: selectedAbove,
  } = made;
  const all = {
    x,
    y,
    xerr,
    yerr,
    ...bars("x"),
    ...bars("y"),
    rho,
    upperLimit,
    xUpperLimit,
    selectedAbove,
  };
  return Object.fromEntries(
    Object.entries(all).filter(([, column]) => column),
  ) as unknown as MockData;
}

/** One mock data set: the same one that `simulate` fits for these settings, seed and index. */
export function mock(options: MockOptions = {}): MockData {
  refuseNearMisses("mock", options, MOCK_KEYS);
  const { model, scatterModel, student, ...given } = withFormula(options);
  const source = { model, scatterModel, student: requireFlag("student", student ?? false) };
  const settings = settingsOf(given, truthsOf(source));
  const index = requireInteger("index", options.index ?? 0, 0, PILOT);
  const maker = new MockMaker(source, settings);
  return maker.make(maker.scenarioOf(settings), mockKeys(seedOf(options), settings)(index));
}
