/** Least squares with groups, by Gauss–Newton. Each group's own values are eliminated first, so the cost is linear in the groups. */
import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import { curveEffects, type GroupEffect, rowsByGroup } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { isProper, type Parameter } from "../../model/parameter.ts";
import { dot, solveLower } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
import type { CurveValues } from "../curve_values.ts";
import { withDiagonal } from "./least_squares.ts";

/** The rows of a least-squares problem. */
interface Block {
  /** By the group's own values, and by the shared parameters. */
  own: Float64Array[];
  shared: Float64Array[];
  residual: Float64Array;
}

/** A column is spanned by the others if less than this share of it is left. */
const SPANNED = 1e-10;

/** `parameters` are as a compiled curve takes them: its own, and then each effect's for every group. */
export class GroupedSquares {
  readonly effects: GroupEffect[];
  /** The parameters that have one value, which for a pooled one is the groups' mean. */
  readonly shared: Parameter[];
  readonly rows: number[][];

  constructor(private readonly model: Model, private readonly data: Dataset) {
    this.effects = curveEffects(model);
    this.shared = model.curveParameters.filter(({ each }) => !each);
    this.rows = rowsByGroup(data.values.group!, model.groups!.labels.length);
  }

  /** The place among the parameters of an effect's value in one group. */
  placeOf(effect: number, group: number): number {
    return this.model.curveParameters.length + effect * this.rows.length + group;
  }

  /** One group's rows, weighted. A pooled mean acts only through its prior, which is not among them. */
  block(at: CurveValues, residuals: Float64Array, error: Float64Array, group: number): Block {
    const weighted = (column: Float64Array): Float64Array =>
      Float64Array.from(this.rows[group], (i) => column[i] / error[i]);
    const of = (one: Parameter): Float64Array =>
      weighted(at.jacobian[this.model.curveParameters.indexOf(one)]);
    const isPooled = (one: Parameter): boolean =>
      this.effects.some(({ parameter }) => parameter === one);
    return {
      own: this.effects.map(({ parameter }) => of(parameter!)),
      shared: this.shared.map((one) => isPooled(one) ? of(one).fill(0) : of(one)),
      residual: weighted(residuals),
    };
  }

  /** A row for the prior of each of a group's values: its residual, and its width. */
  private priorsOf(
    parameters: Float64Array,
    spreads: readonly number[],
    group: number,
  ): { residual: number; width: number }[] {
    return this.effects.map(({ parameter, spread }, j) => {
      const value = parameters[this.placeOf(j, group)];
      if (!spread) return priorRow(parameter!, value);
      return {
        residual: (parameters[this.model.curveParameters.indexOf(parameter!)] - value) / spreads[j],
        width: spreads[j],
      };
    });
  }

  squares(
    parameters: Float64Array,
    residuals: Float64Array,
    error: Float64Array,
    spreads: readonly number[],
  ): number {
    const priors = [
      ...this.rows.flatMap((_, group) => this.priorsOf(parameters, spreads, group)),
      ...this.shared.map((one) =>
        priorRow(one, parameters[this.model.curveParameters.indexOf(one)])
      ),
    ];
    return residuals.reduce((sum, own, i) => sum + (own / error[i]) ** 2, 0) +
      priors.reduce((sum, { residual }) => sum + residual ** 2, 0);
  }

  /**
   * The Gauss–Newton step; the Jacobian of the shared parameters, with the groups' values free; and the
   * variance of each of those values, given the shared ones.
   */
  step(
    parameters: Float64Array,
    at: CurveValues,
    residuals: Float64Array,
    error: Float64Array,
    spreads: readonly number[],
  ) {
    const { effects, shared, model: { curveParameters, groups } } = this;
    const k = effects.length;
    const length = this.data.count + this.rows.length * k + shared.length;
    const [left, ...jacobian] = [0, ...shared].map(() => new Float64Array(length));
    const sizes = shared.map(() => 0);
    let filled = 0;
    const eliminated = this.rows.map((rows, group) => {
      const block = this.block(at, residuals, error, group);
      const priors = this.priorsOf(parameters, spreads, group);
      const own = withDiagonal(block.own, priors.map(({ width }) => 1 / width));
      const { basis, lower } = factorColumns(own);
      const loose = effects.filter((_, j) => !(lower[j * k + j] > SPANNED * norm(own[j])));
      if (loose.length > 0 && own.every((column) => column.every(Number.isFinite))) {
        throw tooFewRows(groups!.labels[group], rows.length, effects);
      }
      const columns = [block.residual, ...block.shared].map((ofRows, c) => {
        const column = new Float64Array(rows.length + k);
        column.set(ofRows);
        priors.forEach(({ residual, width }, j) => {
          column[rows.length + j] = c === 0
            ? residual
            : effects[j].parameter === shared[c - 1]
            ? -1 / width
            : 0;
        });
        return column;
      });
      const along = columns.map((column, c) => {
        if (c > 0) sizes[c - 1] += dot(column, column);
        const shares = Float64Array.from(basis, (axis) => dot(axis, column));
        basis.forEach((axis, j) => axis.forEach((entry, i) => column[i] -= shares[j] * entry));
        (c === 0 ? left : jacobian[c - 1]).set(column, filled);
        return shares;
      });
      filled += rows.length + k;
      return { lower, along };
    });
    shared.forEach((one, c) => {
      // What is left of a column that the groups' values span is rounding.
      if (norm(jacobian[c]) < SPANNED * Math.sqrt(sizes[c])) jacobian[c].fill(0);
      const { residual, width } = priorRow(one, parameters[curveParameters.indexOf(one)]);
      [left[filled + c], jacobian[c][filled + c]] = [residual, 1 / width];
    });

    const { basis, lower } = factorColumns(
      withDiagonal(jacobian, jacobian.map((column) => 1e-9 * norm(column) || 1)),
    );
    const ofShared = solveLower(
      lower,
      Float64Array.from(basis, (axis) => dot(left, axis.subarray(0, length))),
      shared.length,
    );
    const step = new Float64Array(parameters.length);
    shared.forEach((one, c) => step[curveParameters.indexOf(one)] = ofShared[c]);
    const variances = eliminated.map(({ lower, along: [own, ...others] }, group) => {
      const rest = own.map((value, j) =>
        others.reduce((sum, column, c) => sum - column[j] * ofShared[c], value)
      );
      solveLower(lower, rest, k).forEach((move, j) => step[this.placeOf(j, group)] = move);
      const inverse = effects.map((_, j) => solveLower(lower, new Float64Array(k).with(j, 1), k));
      return effects.map((_, j) => inverse.reduce((sum, column) => sum + column[j] ** 2, 0));
    });
    return { step, jacobian, variances };
  }
}

/** A prior as its Gaussian likeness. A flat one has no centre. */
export function priorRow(parameter: Parameter, value: number): { residual: number; width: number } {
  const { range: [low, high], distribution } = parameter.prior;
  if (distribution) {
    return {
      residual: (distribution.centre - value) / distribution.width,
      width: distribution.width,
    };
  }
  return { residual: 0, width: isProper(parameter) ? (high - low) / 2 : Infinity };
}

function tooFewRows(label: string, rows: number, effects: readonly GroupEffect[]): InputError {
  const names = effects.filter(({ spread }) => !spread).map(({ parameter }) => parameter!.name)
    .join(" and ");
  return new InputError(
    `the group "${label}" has ${rows} row${
      rows === 1 ? "" : "s"
    }, which cannot fix its own ${names}: ` +
      "use pool in place of each, give priors with both ends, or leave the group out",
  );
}
