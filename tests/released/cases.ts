/**
 * What users of the released version may have written. Each case's outcome under that version is in
 * `fixtures/`, so a case may be added, with `deno task record:released`, but never changed.
 * Commands are split at spaces, and run in a copy of `fixtures/`.
 */

/** The `mock` flags that make each table. */
export const TABLES = {
  "line.csv": "--points 60 --xdist normal --scatter 6",
  "two.csv": "--points 80 --xdist bimodal --scatter 6",
  "curve.csv":
    "--points 50 --model a*x^2+b --truth a=0.5,b=3 --xdist uniform --xerr 0.5 --scatter 6",
  "outliers.csv": "--points 60 --xdist normal --scatter 6 --outliers 0.25",
  "limits.csv": "--points 60 --xdist normal --scatter 6 --limits 0.2 --rho 0.4",
  "xlimits.csv": "--points 60 --xdist normal --scatter 6 --xlimits 0.2",
  "selected.csv": "--points 80 --xdist normal --scatter 6 --selection 0.1",
  "skew.csv": "--points 50 --xdist normal --scatter 6 --xskew 0.3 --yskew -0.2",
  "small.csv": "--points 16 --xdist normal --scatter 10",
};

const LINE = "A=5,B=1,sig=5";
const MNR = `${LINE},mu=8,w=7`;
const TWO = `${LINE},mu[1]=5,mu[2]=20,w[1]=3,w[2]=4,weight[1]=0.4,weight[2]=0.6`;
const MIRRORED = "A=5,B=-1,sig=5,mu=-8,w=7";
const SKEW = "--xerr-lower xerrLower --xerr-upper xerrUpper " +
  "--yerr-lower yerrLower --yerr-upper yerrUpper";

/** A table with flags, and where `loglike` is taken. Each also goes through `optimise` and `fit`. */
const MODELS = [
  ["line.csv", MNR],
  ["line.csv --method unif --prior A=0:4.9,B=-20:", "A=4.8,B=1,sig=5"],
  ["line.csv --method prof", LINE],
  ["line.csv --fix sig=0", "A=5,B=1"],
  ["line.csv --x x/10 --xerr 0 --yerr 2*yerr --where x>0", "A=50,B=1,sig=5"],
  ["line.csv --scatter-direction perpendicular", "A=5,B=1,sig=1,mu=8,w=7"],
  ["two.csv --method gmm --gaussians 2", TWO],
  ["curve.csv --model a*x^2+b --init a=1,b=2 --nodes 21", "a=0.5,b=3,sig=5,mu=15,w=8"],
  [
    "outliers.csv --outliers --prior A=0:10,B=-30:30,sig=0:20",
    `${MNR},f_out=0.2,mu_out=40,sig_out=90`,
  ],
  ["limits.csv --upper-limit upperLimit", MNR],
  ["xlimits.csv --x-upper-limit xUpperLimit", MNR],
  ["selected.csv --selected-above selectedAbove", MNR],
  [`skew.csv ${SKEW}`, MNR],
  ["small.csv --cov cov.txt", MNR],
];

/** The same, for flags whose sampling the models above already cover. */
const VARIANTS = [
  ["line.csv --rho 0.5 --method unif --scatter-direction perpendicular", "A=5,B=1,sig=1"],
  ["limits.csv --x -x --y -y --xerr xerr --yerr yerr --lower-limit upperLimit", MIRRORED],
  ["xlimits.csv --x -x --y -y --xerr xerr --yerr yerr --x-lower-limit xUpperLimit", MIRRORED],
  ["selected.csv --x -x --y -y --xerr xerr --yerr yerr --selected-below -selectedAbove", MIRRORED],
  ["curve.csv --model a*x^2+b --method unif", "a=0.5,b=3,sig=5"],
];

const STUDY = "simulate --points 40 --scatter 6 --json";
const SHARDED = "simulate --like small.csv --xdist observed,gaussian --mocks 3 --optimise --json";

export const COMMANDS = [
  ...[...MODELS, ...VARIANTS].map(([flags, at]) => `loglike ${flags} --at ${at} --json`),
  ...MODELS.map(([flags]) => `optimise ${flags} --json`),
  ...MODELS.map(([flags]) => `fit ${flags} --ess 1000 --json`),
  "optimize two.csv --gaussians auto --criterion bic --seed 2 --backend cpu --workers 1 --json",
  "fit two.csv --gaussians 2 --mixture-prior uniform --ess 1000 --json",
  "fit line.csv --method mnr,unif --derive B/A --predict 0:20:2 --ess 1000 --seed 3 --json",
  "fit small.csv --true-x --sampler chees --chains 16 --backend cpu --workers 1 --json",
  "fit line.csv --chains 2 --warmup 100 --draws 10 --json",
  "fit line.csv --budget 3000 --json",
  "causality line.csv --gaussians 1 --inverse (y-B)/A --json",
  "columns odd.txt --delimiter ; --decimal comma --missing -999 --header 1 --encoding utf-8 --json",
  "optimise odd.txt --missing -999 --json",
  "devices --json",
  "mock --points 4",
  "mock --points 4 --seed 7 --index 3 --slope -2 --intercept 4 --xdist ramp --xshift 10 --yerr 1",
  "mock --points 4 --xdist normal --scale 2 --rho 0.5 --scatter-direction perpendicular",
  "mock --points 6 --xdist bimodal --limits 0.5 --xlimits 0.3",
  "mock --points 6 --selection 0.4 --outliers 0.3",
  "mock --points 4 --xskew 0.3 --yskew -0.2",
  "mock --points 4 --model a*x^b --truth a=2,b=1.5 --xdist uniform --xshift 10",
  `${STUDY} --mocks 3 --method mnr,unif`,
  // Sampled, since the released study left a mixture's maxima up to 0.003σ from those of optimise.
  `${STUDY} --mocks 2 --xdist bimodal --method gmm --gaussians 1,2`,
  `${STUDY} --mocks 2 --optimise --xerr 1:2:2 --fix sig=0`,
  `${SHARDED} --shard 1/2 --out shard1`,
  "merge shard0 shard1 --json",
  "fit absent.csv --json",
  "fit line.csv --method none --json",
  "fit line.csv --no-such-flag",
  "loglike line.csv --at A=5 --json",
];

/** Results that the released version saved, by folder. */
export const RESULTS = {
  fit: "fit limits.csv --upper-limit upperLimit --outliers --prior A=0:10,B=-30:30,sig=0:20 " +
    "--derive B/A --predict 5 --chains 2 --warmup 100 --draws 30",
  methods:
    "fit small.csv --cov cov.txt --method mnr,unif --fix B=1 --chains 2 --warmup 100 --draws 20",
  optimum: "optimise curve.csv --model a*x^2+b --prior a=0: --nodes 21",
  causality: "causality small.csv --gaussians 1",
};

/** Studies of which the released version saved half, by folder. */
export const STUDIES = {
  prior: `${STUDY} --mocks 6 --prior A=0:10,sig=0:50 --limits 0.1`,
  like: "simulate --like small.csv --mocks 2 --optimise --json",
  curve: `${STUDY} --mocks 4 --optimise --model a*x^2+b --truth a=0.5,b=3 --yskew 0.2 --seed 5`,
};

/** The released half of the study that `merge` joins. */
export const SHARD = `${SHARDED} --shard 0/2 --out shard0`;

const SMALL = { points: 16, xdist: "normal", scatter: 10 };
const diagonal = (values) => values.map((value, i) => values.map((_, j) => i === j ? value : 0));

/** Programs that use the library, with the arguments that no command passes. */
export const PROGRAMS = {
  async "fit, then derive, predict and trueX"({ mock, fit, derive, predict, trueX }) {
    const data = mock({ ...SMALL, points: 30 });
    const model = (x, { a, b }) => x.mul(a).add(b);
    const shares = [];
    const result = await fit(data, {
      model,
      prior: { a: [0, null] },
      ess: 1000,
      signal: new AbortController().signal,
      onProgress: ({ share }) => shares.push(share),
    });
    return {
      ...result,
      model: typeof result.model,
      draws: result.draws.a.map((chain) => chain.constructor.name),
      progress: typeof shares[0],
      derived: derive(result, "b/a"),
      predictions: predict(result, [3], { model }),
      trueX: trueX(data, result, { model }).slice(0, 3),
    };
  },
  async "optimise a joint model"({ mock, optimise }) {
    const jointModel = (xs, { a, b }, { tanh }) => xs.map((x) => x.mul(a).add(tanh(xs[0]).mul(b)));
    const result = await optimise({ ...mock(SMALL), xerr: 1, yerr: 2 }, { jointModel });
    return { ...result, model: typeof result.model };
  },
  "loglike with a given W"({ mock, loglike }) {
    const data = mock(SMALL);
    const priorCovariance = diagonal(Array.from(data.x, (_, i) => 40 + i));
    return loglike({ ...data, priorCovariance }, { at: { A: 5, B: 1, sig: 8, mu: 7 } });
  },
  async "simulate a row at a time"({ simulate }) {
    const [rows, progress] = [[], []];
    await simulate({
      points: 40,
      scatter: [6],
      mocks: 2,
      onFit: (row) => rows[row.mock] = row,
      onProgress: (step) => progress.push(step),
    });
    return { rows, progress: progress.at(-1) };
  },
  "closed forms"({ mock, closedFormEstimate, asymptoticBias }) {
    const truth = { slope: 5, intercept: 1, scatter: 2, xerr: 1, yerr: 2, xMean: 8, xVariance: 64 };
    return ["mnr", "unif", "prof"].map((method) => [
      closedFormEstimate({ ...mock(SMALL), xerr: 1, yerr: 2 }, method),
      asymptoticBias(truth, method),
    ]);
  },
  "bad input"({ fit, InputError }) {
    return fit({ x: [1, 2, 3], y: [1] }).catch((
      error,
    ) => [error instanceof InputError, error.name]);
  },
};
