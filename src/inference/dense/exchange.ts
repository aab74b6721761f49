/** How a helper thread is given one argument of the full-covariance likelihood, and gives back its value. */
import type { CovariancePoint, CovarianceValue } from "../../model/covariance/likelihood.ts";

export const STATE = { idle: 0, asked: 1, failed: 2, closed: 3 } as const;

/** Both lie in shared memory. `numbers` holds an argument, and then the gradient and the value in its place. */
export interface Exchange {
  state: Int32Array;
  numbers: Float64Array;
}

/** For `points` points, and a diagonal slope. */
export const exchangeFor = (points: number): Exchange => ({
  state: new Int32Array(new SharedArrayBuffer(4)),
  numbers: new Float64Array(new SharedArrayBuffer(8 * (2 * points + 4))),
});

export function put(
  { numbers }: Exchange,
  { f, slope, sig, mu, w }: CovariancePoint,
  value = 0,
): void {
  numbers.set([value, sig, mu ?? NaN, w ?? NaN]);
  numbers.set(f, 4);
  numbers.set(slope, 4 + f.length);
}

export function taken({ numbers }: Exchange): CovarianceValue {
  const [logLikelihood, sig, mu, w] = numbers;
  const middle = 2 + numbers.length / 2;
  return {
    logLikelihood,
    gradient: { f: numbers.slice(4, middle), slope: numbers.slice(middle), sig, mu, w },
  };
}

export function signal({ state }: Exchange, value: number): void {
  Atomics.store(state, 0, value);
  Atomics.notify(state, 0);
}

/** Waits for the state to be other than this, and gives it. */
export function leaving({ state }: Exchange, value: number): number {
  while (Atomics.load(state, 0) === value) Atomics.wait(state, 0, value);
  return Atomics.load(state, 0);
}
