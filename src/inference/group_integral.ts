/**
 * A density over the shared coordinates alone, from one that also has coordinates for each group. A
 * group's are set to their best values, and Laplace's approximation integrates over the pooled ones. That
 * is exact where they enter linearly. The groups are independent given the shared coordinates, so one
 * evaluation moves them all at once, and the number of evaluations does not grow with them.
 */
import type { Computation } from "../sampler/hamiltonian.ts";
import { cholesky, identity, invertLower, multiply, symmetricEigen } from "../stats/linalg.ts";

export interface Blocks {
  shared: number;
  groups: number;
  /** The effects from this one on are integrated out, and those before it are maximised. */
  firstIntegrated: number;
}

/** In standard deviations: the step of a difference, and the distance from the top that is aimed for. */
const STEPS = { smooth: { difference: 0.01, aim: 1e-8 }, stepped: { difference: 0.3, aim: 2e-3 } };
const MOST_ITERATIONS = 60;

export class GroupIntegral implements Computation {
  readonly position: Float64Array;
  readonly outputs: Float64Array;
  /** The shared coordinates, and then the groups' at their best, for each effect in turn. */
  private readonly whole: Float64Array;
  /** For each group, a lower-triangular B whose columns are one standard deviation long: BᵀHB = I. */
  private bases: Float64Array[] = [];
  private readonly size: number;
  private readonly steps: typeof STEPS.smooth;
  private isCurrent = false;

  constructor(
    private readonly joint: Computation,
    private readonly blocks: Blocks,
    isStepped: boolean,
  ) {
    this.position = new Float64Array(blocks.shared);
    this.outputs = new Float64Array(1 + blocks.shared);
    this.whole = new Float64Array(joint.position.length);
    this.size = (this.whole.length - blocks.shared) / blocks.groups;
    this.steps = STEPS[isStepped ? "stepped" : "smooth"];
    this.reset();
  }

  run(): void {
    const { position, whole, outputs, blocks: { shared, firstIntegrated }, size } = this;
    if (this.isCurrent && position.every((value, k) => value === whole[k])) return;
    whole.set(position);
    const top = this.settle() ?? (this.reset(), this.settle());
    this.isCurrent = top !== undefined;
    if (!top) return void (this.reset(), outputs.fill(NaN));

    // The log-determinant changes with the shared coordinates directly, and by moving the top.
    const { here, bends } = top;
    outputs.set(
      here.subarray(0, 1 + shared).map((value, k) => k === 0 ? value : value + bends[k] / 2),
    );
    for (const basis of this.bases) {
      for (let j = firstIntegrated; j < size; j++) outputs[0] += Math.log(basis[j * size + j]);
    }
    const pulls = this.whitened(bends);
    const longest = pulls.reduce((most, own) => Math.max(most, Math.abs(own)), 0);
    if (longest < 1e-7) return;
    const length = this.steps.difference / longest;
    const [ahead, behind] = [length, -length].map((by) => this.evaluate(this.moved(pulls, by)));
    for (let k = 1; k <= shared; k++) outputs[k] += (ahead[k] - behind[k]) / (4 * length);
  }

  /** All the coordinates, with the groups' at their best for these shared ones. */
  wholeAt(position: Float64Array): Float64Array {
    this.position.set(position);
    this.run();
    return this.whole.slice();
  }

  /** The same, with every group moved by `by` standard deviations along each of its directions in turn. */
  aroundTop(position: Float64Array, by: number): Float64Array[] {
    this.wholeAt(position);
    return Array.from({ length: this.size }, (_, j) => this.moved(this.along(j), by));
  }

  private reset(): void {
    this.whole.fill(0, this.blocks.shared);
    this.bases = Array.from({ length: this.blocks.groups }, () => identity(this.size));
  }

  /** Newton's method, which keeps its Hessians for as long as they serve. */
  private settle(): { here: Float64Array; bends: Float64Array } | undefined {
    let here = this.evaluate(this.whole);
    let [last, isFresh] = [Infinity, false];
    for (let i = 0; i < MOST_ITERATIONS && here.every(Number.isFinite); i++) {
      const pulls = this.whitened(here);
      const distance = pulls.reduce((most, own) => Math.max(most, Math.abs(own)), 0);
      if (!isFresh && distance > 0.2 * last && distance > this.steps.aim) {
        if (!this.measure(here)) return undefined;
        [last, isFresh] = [Infinity, true];
        continue;
      }
      const next = distance > this.steps.aim && i < MOST_ITERATIONS - 2
        ? this.climb(here, pulls, distance)
        : undefined;
      if (next) [here, last, isFresh] = [next, distance, false];
      else if (distance > this.steps.aim && !isFresh && i < MOST_ITERATIONS - 2) last = 0;
      else {
        // The second differences must be along the directions that the first pass finds.
        const bends = distance < 0.1 ? this.measure(here) && this.measure(here) : undefined;
        return bends && { here, bends };
      }
    }
  }

  private climb(
    from: Float64Array,
    pulls: Float64Array,
    distance: number,
  ): Float64Array | undefined {
    // Near the top, rounding hides the rise.
    const hidden = distance < 100 * Math.sqrt(this.steps.aim)
      ? 1e-3 * Math.sqrt(this.steps.aim) * this.blocks.groups
      : 0;
    for (let share = 1; share > 1e-12; share /= 4) {
      const position = this.moved(pulls, share);
      const there = this.evaluate(position);
      if (there[0] > from[0] - hidden && there.every(Number.isFinite)) {
        return this.whole.set(position), there;
      }
      if (hidden > 0 && share < 0.1) return undefined;
    }
  }

  /** Brings the bases up to date. Gives the second differences of all the outputs, summed over the integrated directions. */
  private measure(here: Float64Array): Float64Array | undefined {
    const { size, blocks: { groups, firstIntegrated }, steps: { difference } } = this;
    const bends = new Float64Array(here.length);
    const columns = Array.from({ length: size }, (_, j) => {
      const [ahead, behind] = [difference, -difference].map((by) =>
        this.evaluate(this.moved(this.along(j), by))
      );
      if (j >= firstIntegrated) {
        bends.forEach((_, k) => bends[k] += (ahead[k] + behind[k] - 2 * here[k]) / difference ** 2);
      }
      return this.whitened(behind.map((value, k) => (value - ahead[k]) / (2 * difference)));
    });
    if (!columns.every((column) => column.every(Number.isFinite))) return undefined;
    const hessian = new Float64Array(size * size);
    this.bases = this.bases.map((basis, g) => {
      if (size === 1) {
        return basis.fill(basis[0] / Math.sqrt(Math.max(Math.abs(columns[0][g]), LEAST_CURVATURE)));
      }
      for (let i = 0; i < size; i++) {
        for (let j = 0; j < size; j++) {
          hessian[i * size + j] = (columns[j][i * groups + g] + columns[i][j * groups + g]) / 2;
        }
      }
      return multiply(basis, inverseRoot(hessian, size), size);
    });
    return bends;
  }

  /** Bᵀ times each group's part of a gradient. */
  private whitened(outputs: Float64Array): Float64Array {
    const { size, bases, blocks: { shared, groups } } = this;
    const found = new Float64Array(size * groups);
    for (let g = 0; g < groups; g++) {
      for (let j = 0; j < size; j++) {
        for (let i = j; i < size; i++) {
          found[j * groups + g] += bases[g][i * size + j] * outputs[1 + shared + i * groups + g];
        }
      }
    }
    return found;
  }

  /** The present coordinates plus `by` B times each group's part of `steps`. */
  private moved(steps: Float64Array, by: number): Float64Array {
    const { size, bases, blocks: { shared, groups } } = this;
    const position = this.whole.slice();
    for (let g = 0; g < groups; g++) {
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          position[shared + i * groups + g] += by * bases[g][i * size + j] * steps[j * groups + g];
        }
      }
    }
    return position;
  }

  private along(direction: number): Float64Array {
    const { groups } = this.blocks;
    return new Float64Array(this.size * groups).fill(
      1,
      direction * groups,
      (direction + 1) * groups,
    );
  }

  private evaluate(position: Float64Array): Float64Array {
    this.joint.position.set(position);
    this.joint.run();
    return this.joint.outputs.slice();
  }
}

/** A basis grows at most a hundredfold at a time. */
const LEAST_CURVATURE = 1e-4;

/** The lower-triangular S with SᵀHS = I. Away from a top, a direction that curves upward counts as curving down. */
function inverseRoot(hessian: Float64Array, n: number): Float64Array {
  // Reversing the order of rows and columns turns a Cholesky factor's transpose into a lower triangle.
  const root = cholesky(hessian.toReversed(), n);
  if (root) {
    const inverse = invertLower(root, n);
    return inverse.map((_, at) => inverse[(n - 1 - at % n) * n + n - 1 - Math.floor(at / n)]);
  }
  const { values, vectors } = symmetricEigen(hessian, n);
  const floor = LEAST_CURVATURE * Math.max(1, ...values.map(Math.abs));
  return inverseRoot(
    hessian.map((_, at) =>
      values.reduce(
        (sum, value, k) =>
          sum +
          Math.max(Math.abs(value), floor) * vectors[Math.floor(at / n) * n + k] *
            vectors[at % n * n + k],
        0,
      )
    ),
    n,
  );
}
