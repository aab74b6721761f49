import { dotAt } from "./tile.ts";

/** Up to this lag, direct sums cost less than the Fourier transform that gives every lag at once. */
const DIRECT_LAGS = 64;

/**
 * The autocovariance as a function of lag, averaged over an even number of centred chains of `length`
 * draws that lie end to end. The divisor is `length` at every lag.
 */
export function autocovariance(centred: Float64Array, length: number): (lag: number) => number {
  let everyLag: Float64Array | undefined;
  return (lag) => {
    if (lag > DIRECT_LAGS) return (everyLag ??= laggedSums(centred, length))[lag] / centred.length;
    let sum = 0;
    for (let start = 0; start < centred.length; start += length) {
      sum += dotAt(centred, start, centred, start + lag, length - lag);
    }
    return sum / centred.length;
  };
}

/** Chains go through in pairs, as real and imaginary parts: their cross terms are purely imaginary. */
function laggedSums(centred: Float64Array, length: number): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const transform = fourierTransform(size);
  const real = new Float64Array(size), imaginary = new Float64Array(size);
  const power = new Float64Array(size);
  for (let start = 0; start < centred.length; start += 2 * length) {
    real.fill(0).set(centred.subarray(start, start + length));
    imaginary.fill(0).set(centred.subarray(start + length, start + 2 * length));
    transform(real, imaginary);
    for (let k = 0; k < size; k++) {
      power[k] += (real[k] * real[k] + imaginary[k] * imaginary[k]) / size;
    }
  }
  transform(power, imaginary.fill(0));
  return power;
}

/** The in-place radix-2 transform of one size. */
function fourierTransform(size: number): (real: Float64Array, imaginary: Float64Array) => void {
  const cosines = new Float64Array(size / 2), sines = new Float64Array(size / 2);
  const reversed = new Int32Array(size);
  for (let k = 0; k < size / 2; k++) {
    cosines[k] = Math.cos(2 * Math.PI * k / size);
    sines[k] = Math.sin(2 * Math.PI * k / size);
  }
  for (let k = 1; k < size; k++) reversed[k] = reversed[k >> 1] >> 1 | (k & 1) * (size >> 1);
  return (real, imaginary) => {
    for (let i = 0; i < size; i++) {
      const j = reversed[i];
      if (j <= i) continue;
      const a = real[i], b = imaginary[i];
      real[i] = real[j], imaginary[i] = imaginary[j];
      real[j] = a, imaginary[j] = b;
    }
    for (let half = 1, stride = size >> 1; half < size; half *= 2, stride >>= 1) {
      for (let start = 0; start < size; start += 2 * half) {
        for (let k = 0; k < half; k++) {
          const i = start + k, j = i + half, c = cosines[k * stride], s = sines[k * stride];
          const a = c * real[j] + s * imaginary[j], b = c * imaginary[j] - s * real[j];
          real[j] = real[i] - a, imaginary[j] = imaginary[i] - b;
          real[i] += a, imaginary[i] += b;
        }
      }
    }
  };
}
