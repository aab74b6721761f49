/** A new object at an optimum, with the errors of the parameters carried to first order. */
import type { Model } from "../../model/model.ts";
import { withRole } from "../../model/parameter.ts";
import { normalCdf, normalQuantile } from "../../stats/normal.ts";
import { bisect } from "../../stats/roots.ts";
import { norm } from "../../stats/qr.ts";
import { keyFor, Random } from "../../stats/random.ts";
import { studentDraw, studentQuantile } from "../../stats/student.ts";
import { curveFreedom, infersScatter } from "../judge/goodness.ts";
import { LEVELS } from "./band.ts";
import { propagator, valueAt } from "./linear.ts";
import { Relation } from "./relation.ts";
import { evenNormals } from "./sampled_object.ts";
import type { SavedOptimum } from "./saved.ts";

/** The curve at one place, and what is uncertain about a new object's y there. */
export interface Local {
  value: number;
  /** The derivative by each variable. */
  slopes: number[];
  /** The errors that the parameters give the curve, and that the readings give it. */
  ofFit: number;
  ofReadings: number;
  /** The part of `ofFit` that comes from drawing a new group. */
  ofPool: number;
  scatter: number;
}

/** A curve is followed across a reading, with this many draws, if it leaves its tangent by this share of the error. */
const [DRAWS, BENT] = [2000, 0.1];

const quantilesFor = (dof: number): number[] =>
  LEVELS.map((p) => dof < Infinity ? studentQuantile(dof, p) : normalQuantile(p));

export class LinearObject {
  private readonly relation: Relation;
  private readonly errorOf: ReturnType<typeof propagator>;
  /** The maximum of the likelihood understates an inferred scatter, and the errors with it, by this. */
  private readonly inflation: number;
  /** Finite if the points' own scatter set the size of the errors. */
  private readonly dof: number;
  /** At `LEVELS`, for those degrees of freedom. */
  private readonly quantiles: number[];
  private readonly nu?: number;

  constructor(private readonly optimum: SavedOptimum, model: Model) {
    this.relation = new Relation(model, true);
    this.errorOf = propagator(optimum);
    const dof = Math.max(1, optimum.n - curveFreedom(model));
    const isInferred = infersScatter(model) && !optimum.parameters.sig?.bound;
    this.inflation = isInferred ? Math.sqrt(optimum.n / dof) : 1;
    this.dof = isInferred || optimum.errorScale ? dof : Infinity;
    this.quantiles = quantilesFor(this.dof);
    [this.nu] = withRole(model, "nu").map(({ name }) => valueAt(optimum, name));
  }

  /** Gives the curve at many places. */
  typicalCurve(group?: string): (variables: Float64Array[]) => Float64Array {
    return (variables) => this.evaluate(variables, group).value;
  }

  /** `errors` are those of the readings of the variables. */
  at(variables: number[], errors: number[], group?: string): Local {
    const { sources, value, scatter, slopes: all } = this.evaluate(
      variables.map((one) => Float64Array.of(one)),
      group,
    );
    const slopes = all.map(([slope]) => slope);
    const jacobian = slopes.splice(variables.length);
    const ofPool = sources.map(({ spread }, k) =>
      spread ? jacobian[k] * valueAt(this.optimum, spread) : 0
    );
    const gradient = Object.fromEntries(sources.map(({ name }, k) => [name, jacobian[k]]));
    return {
      value: value[0],
      slopes,
      ofFit: Math.hypot(this.errorOf(gradient), ...ofPool),
      ofPool: Math.hypot(...ofPool),
      ofReadings: Math.hypot(...errors.map((error, k) => error && error * slopes[k])),
      scatter: scatter[0],
    };
  }

  /** How far the object's y lies from the curve's value: the standard deviation, and the quantiles at `LEVELS`. */
  spreadOf({ ofFit, ofReadings, ofPool, scatter }: Local): { sd: number; offsets: number[] } {
    const { inflation, nu } = this;
    if (nu && scatter > 0) {
      const [error, scale] = [Math.hypot(ofFit * inflation, ofReadings), scatter * inflation];
      const sd = nu > 2 ? Math.hypot(error, scale * Math.sqrt(nu / (nu - 2))) : Infinity;
      return { sd, offsets: LEVELS.map((p) => scale * convolvedQuantile(nu, error / scale, p)) };
    }
    // The spread between groups rests on their number, and the two are joined as Satterthwaite does.
    const groups = Math.max(2, this.optimum.groups?.length ?? 0);
    const pooled = Math.min(ofFit ** 2, ofPool ** 2 * (1 + 1 / groups));
    const between = pooled * groups / (groups - 1);
    const within = (ofFit ** 2 - pooled + scatter ** 2) * inflation ** 2;
    const inferred = Math.sqrt(between + within);
    const quantiles = between > 0
      ? quantilesFor(
        (between + within) ** 2 / (between ** 2 / (groups - 1) + within ** 2 / this.dof),
      )
      : this.quantiles;
    return {
      sd: Math.hypot(inferred, ofReadings),
      offsets: quantiles.map((t, k) =>
        Math.sign(t) * Math.hypot(t * inferred, normalQuantile(LEVELS[k]) * ofReadings)
      ),
    };
  }

  /** The standard deviation of a new object's y. */
  errorAt(variables: number[], group?: string): number {
    const { ofFit, scatter } = this.at(variables, [], group);
    return Math.hypot(ofFit, scatter);
  }

  /** Draws of the curve and of the object's y, if the curve bends across the readings' errors by enough to matter. */
  drawsIfBent(
    variables: number[],
    errors: number[],
    group?: string,
  ): { curve: Float64Array; withScatter: Float64Array } | undefined {
    if (!errors.some(Boolean)) return undefined;
    const steps = errors.map((error, k) => evenNormals(k + 2, DRAWS).map((z) => z * error));
    const places = steps.map((own, k) => own.map((step) => variables[k] + step));
    const { value, slopes, ofFit, ofReadings } = this.at(variables, errors, group);
    const departures = this.evaluate(places, group).value.map((own, d) =>
      slopes.reduce((left, slope, k) => left - (steps[k][d] && slope * steps[k][d]), own - value)
    );
    if (norm(departures) <= BENT * Math.hypot(ofFit, ofReadings) * Math.sqrt(DRAWS)) {
      return undefined;
    }

    const [ofCurve, ofScatter] = [0, 1].map((stream) => evenNormals(stream, DRAWS));
    const random = new Random(keyFor(0, "predict"));
    const locals = Array.from(ofCurve, (_, d) => this.at(places.map((own) => own[d]), [], group));
    return {
      curve: ofCurve.map((z, d) => locals[d].value + z * locals[d].ofFit),
      withScatter: ofCurve.map((z, d) => {
        const { value, ofFit, scatter } = locals[d];
        const deviate = this.nu ? studentDraw(this.nu, random) : ofScatter[d];
        return value + this.inflation * (z * ofFit + deviate * scatter);
      }),
    };
  }

  private evaluate(variables: Float64Array[], group?: string) {
    const sources = this.relation.sourcesFor(group);
    const parameters = sources.map(({ name }) =>
      new Float64Array(variables[0].length).fill(valueAt(this.optimum, name))
    );
    return { sources, ...this.relation.at(variables, parameters) };
  }
}

const NODES = 80;

/** A quantile of Student's t plus a normal of this width, from t as a normal of variance 1/λ. */
function convolvedQuantile(nu: number, width: number, p: number): number {
  if (p === 0.5) return 0;
  if (!Number.isFinite(width)) return NaN;
  const [low, high] = [-30 / nu - 8 / Math.sqrt(nu), Math.log1p(30 / nu + 8 / Math.sqrt(nu))];
  const logs = Array.from({ length: NODES }, (_, k) => low + (high - low) * k / (NODES - 1));
  const weights = logs.map((log) => Math.exp(nu / 2 * (log - Math.expm1(log))));
  const widths = logs.map((log) => Math.hypot(width, Math.exp(-log / 2)));
  const tail = Math.min(p, 1 - p), mass = tail * weights.reduce((a, b) => a + b);
  return Math.sign(p - 0.5) * bisect(
    0,
    (1 + width) / tail,
    (t) => weights.reduce((sum, weight, k) => sum + weight * normalCdf(-t / widths[k]), 0) > mass,
  );
}
