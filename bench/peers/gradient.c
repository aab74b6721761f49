/* The limit: the mnr gradient of bench/kernel.ts in f32, vectorised by the compiler.
   Reads A, B, sig, mu, w and four columns. Prints ns per point, the value and the gradient. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>

enum { POINTS = 1000, CALLS = 200, ROUNDS = 500 };
static _Alignas(64) float x[POINTS], y[POINTS], vx[POINTS], vy[POINTS];

__attribute__((noinline)) static void gradient(const volatile float *at, volatile double *out) {
  const float A = at[0], B = at[1], sig = at[2], mu = at[3], w = at[4];
  const float w2 = w * w, s2 = sig * sig, carried = A * A * w2;
  float total = 0, pulls = 0, levers = 0, excesses = 0, shares = 0, of_mu = 0, of_w2 = 0;
  /* As in Plumb, no logarithm per point. Mantissas in [2/3, 4/3) keep their product in range. */
  float product = 1;
  int32_t exponents = 0;
#pragma omp simd reduction(+ : total, pulls, levers, excesses, shares, of_mu, of_w2, exponents) reduction(* : product)
  for (int i = 0; i < POINTS; i++) {
    float t = vx[i] + w2, inverse = 1 / t, share = vx[i] * inverse;
    float d = x[i] - mu, z = d * inverse, true_x = x[i] - share * d;
    float variance = vy[i] + s2 + carried * share, precision = 1 / variance;
    float e = y[i] - A * true_x - B, pull = e * precision, excess = pull * pull - precision;
    union { float value; int32_t bits; } both = {t * variance};
    int32_t exponent = (both.bits - 0x3f2aaaab) >> 23;
    both.bits -= exponent << 23;
    product *= both.value;
    exponents += exponent;
    total += d * z + e * pull;
    pulls += pull, levers += pull * true_x, excesses += excess, shares += excess * share;
    of_mu += z + A * pull * share;
    of_w2 += z * z - inverse + share * inverse * (2 * A * pull * d - carried * excess);
  }
  out[0] = -(total + log(product) + exponents * M_LN2) / 2;
  out[1] = levers + A * w2 * shares, out[2] = pulls, out[3] = sig * excesses;
  out[4] = of_mu, out[5] = w * (of_w2 + A * A * shares);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

int main(int count, char **args) {
  float at[5], *columns[] = {x, y, vx, vy};
  FILE *file = count > 1 ? fopen(args[1], "rb") : NULL;
  if (!file || fread(at, 4, 5, file) != 5) return 1;
  for (int k = 0; k < 4; k++)
    if (fread(columns[k], 4, POINTS, file) != POINTS) return 1;
  double out[6], best = 1e300;
  for (int round = 0; round < ROUNDS; round++) {
    double started = now();
    for (int call = 0; call < CALLS; call++) gradient(at, out);
    best = fmin(best, now() - started);
  }
  printf("%g", best / CALLS / POINTS);
  for (int k = 0; k < 6; k++) printf(" %.9g", out[k]);
  return 0;
}
