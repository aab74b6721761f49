// The second factor of p(x) · p(y | x). With f linear across each x error, y − f = J ξ + ε + scatter for
// J = Z − G F. Its covariance, given modes of variance s, is C = E + sig² I + J diag(s) Jᵀ; at s = 1 this
// is the paper's D. Each function here factors C for one structure of the errors.
import {
  invertFactored,
  multiplyTransposed,
  symmetricProduct,
  transpose,
} from "../../stats/linalg.ts";
import { dotAt } from "../../stats/tile.ts";
import { denseSolver, type Solver } from "./gaussian.ts";
import { expand, isZero, scaleColumns, sum, vector } from "./matrix.ts";
import type { Errors } from "./modes.ts";

/** The gradient of −½ log det C. */
export interface VolumeGradient {
  /** In G, stored as G is. */
  slope: Float64Array;
  /** In sig². */
  scatter: number;
  /** In s; zeros where s is constant. */
  variance: Float64Array;
}

/** C at one point in parameter space. */
export interface Residuals extends Pick<Solver, "logDet" | "solve"> {
  volumeGradient(): VolumeGradient;
}

/** Factors C; undefined unless it is positive definite. */
export type YTerm = (G: Float64Array, sig2: number, s: Float64Array) => Residuals | undefined;

/** For diagonal F, Z and G, which add only a diagonal to E. */
export function separateModes(
  { n, F, Z }: Errors,
  shifted: (added: Float64Array) => Solver | undefined,
): YTerm {
  return (G, sig2, s) => {
    const J = vector(n, (i) => Z[i] - G[i] * F[i]);
    const solver = shifted(vector(n, (i) => sig2 + s[i] * J[i] * J[i]));
    return solver && {
      ...solver,
      volumeGradient() {
        const precisions = solver.precisions();
        return {
          slope: vector(n, (i) => precisions[i] * J[i] * s[i] * F[i]),
          scatter: -sum(n, (i) => precisions[i]) / 2,
          variance: vector(n, (i) => -precisions[i] * J[i] * J[i] / 2),
        };
      },
    };
  };
}

/** For a diagonal G and a constant s: the products of F and Z are made once, and C is built in O(N²). */
export function constantModes({ n, F, Z, E }: Errors, s: Float64Array): YTerm {
  const weightedF = scaleColumns(F, s),
    xx = symmetricProduct(weightedF, F, n),
    crossed = !isZero(Z);
  const yx = crossed ? multiplyTransposed(Z, weightedF, n) : Z, xy = transpose(yx, n);
  const yy = expand(E, n).slice();
  if (crossed) symmetricProduct(scaleColumns(Z, s), Z, n).forEach((value, at) => yy[at] += value);
  return (G, sig2) => {
    const C = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0, at = i * n; j <= i; j++, at++) {
        C[at] = yy[at] + G[i] * (xx[at] * G[j] - xy[at]) - yx[at] * G[j];
      }
      C[i * n + i] += sig2;
    }
    return factorDense(C, n, (inverse) => ({
      slope: vector(
        n,
        (i) => sum(n, (j) => inverse[i * n + j] * (xy[i * n + j] - xx[i * n + j] * G[j])),
      ),
      variance: new Float64Array(n),
    }));
  };
}

/** For any G and s. */
export function generalModes(errors: Errors): YTerm {
  const { n } = errors, [F, Z, E] = [errors.F, errors.Z, errors.E].map((a) => expand(a, n));
  const columnsOfF = transpose(F, n), separate = errors.F.length === n;
  return (G, sig2, s) => {
    const diagonal = G.length === n;
    const J = diagonal
      ? F.slice()
      : separate
      ? scaleColumns(G, errors.F)
      : multiplyTransposed(G, columnsOfF, n);
    for (let i = 0; i < n; i++) {
      const slope = diagonal ? G[i] : 1;
      for (let at = i * n; at < i * n + n; at++) J[at] = Z[at] - slope * J[at];
    }
    const C = symmetricProduct(scaleColumns(J, s), J, n);
    for (let at = 0; at < n * n; at++) C[at] += E[at];
    for (let i = 0; i < n; i++) C[i * n + i] += sig2;
    return factorDense(C, n, (inverse) => {
      const solved = multiplyTransposed(inverse, transpose(J, n), n),
        weighted = scaleColumns(solved, s);
      const variance = new Float64Array(n);
      for (let i = 0; i < n; i++) {
        for (let k = 0; k < n; k++) variance[k] -= J[i * n + k] * solved[i * n + k] / 2;
      }
      if (diagonal) {
        return {
          variance,
          slope: vector(n, (i) => dotAt(weighted, i * n, F, i * n, n)),
        };
      }
      return {
        variance,
        slope: separate ? scaleColumns(weighted, errors.F) : multiplyTransposed(weighted, F, n),
      };
    });
  };
}

function factorDense(
  C: Float64Array,
  n: number,
  fromInverse: (inverse: Float64Array) => Omit<VolumeGradient, "scatter">,
): Residuals | undefined {
  const solver = denseSolver(C, n);
  return solver && {
    ...solver,
    volumeGradient() {
      const inverse = invertFactored(solver.factor, n);
      return { ...fromInverse(inverse), scatter: -sum(n, (i) => inverse[i * n + i]) / 2 };
    },
  };
}
