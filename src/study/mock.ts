import { InputError } from "../errors.ts";
import { runOnce } from "../graph/evaluator.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import { curveOf, type ModelFunction } from "../model/curve.ts";
import { requireInteger } from "../require.ts";
import { seedOf } from "../sampler/options.ts";
import { quantile } from "../stats/diagnostics.ts";
import { type Key, uniformColumns } from "../stats/random.ts";
import { mockKeys, type Recipe, recipeFor, type Scenario, type Source } from "./recipe.ts";
import { type Settings, settingsOf } from "./settings.ts";

/** The options of {@link mock}. */
export interface MockOptions extends Partial<Settings> {
  /** The true curve, with its parameters in `truth`. The default is the straight line. */
  model?: string | ModelFunction;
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
  /** The x errors. */
  xerr: Float64Array;
  /** The y errors. */
  yerr: Float64Array;
  /** The correlations, where the setting is not 0. */
  rho?: Float64Array;
  /** 1 where y is an upper limit, where `limits` is not 0. */
  upperLimit?: Float64Array;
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
    const { generate, columns, outputs, scalars } = this.recipe;
    const random = uniformColumns(key, generate.columns.length - columns.length, count);
    const made = runOnce(this.evaluator ??= new WasmEvaluator(compileWasm(generate, "f64")), {
      count,
      columns: [...columns, ...random],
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
    return Object.fromEntries(
      outputs.map((name, k) => [name === "limit" ? "upperLimit" : name, made[k]]),
    ) as unknown as MockData;
  }

  /** The threshold belongs to the settings, not to a mock or a seed, as a survey's depth does. */
  scenarioOf(settings: Settings): Scenario {
    const open = { ...settings, threshold: -Infinity };
    if (settings.limits === 0) return open;
    const keys = mockKeys(0, settings);
    const count = this.source.like ? settings.points : THRESHOLD_POINTS;
    const y = new Float64Array(Math.ceil(THRESHOLD_POINTS / count) * count);
    for (let k = 0; k * count < y.length; k++) {
      y.set(this.make(open, keys(PILOT - k), count).y, k * count);
    }
    return { ...settings, threshold: quantile(y.sort(), settings.limits) };
  }
}

/** One mock data set: the same one that `simulate` fits for these settings, seed and index. */
export function mock(options: MockOptions = {}): MockData {
  const { model } = options;
  const settings = settingsOf(options, model === undefined ? undefined : curveOf(model));
  const index = requireInteger("index", options.index ?? 0, 0, PILOT);
  const maker = new MockMaker({ model }, settings);
  return maker.make(maker.scenarioOf(settings), mockKeys(seedOf(options), settings)(index));
}
