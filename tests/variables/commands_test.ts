import assert from "node:assert/strict";
import { openResult } from "../../io.ts";
import { assertNear } from "../support/assert.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { slowTest } from "../support/slow.ts";

const words = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ""));

/** Each table's flags, and values that `../shared/data/README.md` lists for it. */
const REAL = [
  ["MJB.tab", "--x m=logM --x j=logj --y B/T --rho m,j=corMJ", {
    "A[m]": 0.327016,
    "A[j]": -0.332158,
    lnL: 27.200668,
  }],
  [
    "jla_mu.csv",
    "--x s=x1 --x c=color --y mb-mu --xerr s=dx1 --xerr c=dcolor --yerr dmb " +
    "--rho s,y=cov_m_s/dmb/dx1 --rho y,c=cov_m_c/dmb/dcolor --rho s,c=cov_s_c/dx1/dcolor",
    { "A[s]": -0.128184, "A[c]": 3.092099, lnL: 112.903306 },
  ],
  ["GAMAsmVsize.tab", "--x logmstar --y logrekpc --weight weights", {
    A: 0.375107,
    lnL: -869.463938,
  }],
  ["bcg.csv", "--x ablat=ablat --x year=year --y yi --yerr sqrt(vi)", {
    "A[ablat]": -0.03085142,
    lnL: -7.6461152,
  }],
  ["sleepstudy.csv", "--x Days --y Reaction --group Subject --pool A --pool B", {
    A_spread: 5.79941,
    lnL: -876.001628,
  }],
  ["sleepstudy.csv", "--x Days --y Reaction --group Subject --each B", { lnL: -863.436002 }],
  ["cars.csv", "--x speed --y dist --scatter-model s*x^p", { p: 0.858055, lnL: -202.618538 }],
  [
    "stackloss.csv",
    "--x air=Air.Flow --x water=Water.Temp --x acid=Acid.Conc. --y stack.loss --student --fix nu=4",
    { "A[air]": 0.857091, lnL: -51.423337 },
  ],
  [
    "odr_himmelblau.csv",
    "--x x1=x1 --x x2=x2 --xerr x1=1 --xerr x2=1 --yerr 1 --model a*x1+b*exp(c*x2) --fix sig=0",
    { a: 3.0212247, c: -0.52538288 },
  ],
];

for (const [file, flags, listed] of REAL) {
  slowTest(`optimise ${file} ${flags} gives the listed values`, async () => {
    const run = await plumb(["optimise", shared(`data/${file}`), ...words(flags), "--json"]);
    assert.equal(run.code, 0, run.stderr);
    const { parameters, logLikelihood } = run.json();
    for (const [name, value] of Object.entries(listed)) {
      if (name === "lnL") assertNear(logLikelihood, value, 2e-6, name);
      else assertNear(parameters[name].value, value, 2e-5 * Math.max(1, value), name);
    }
    assert.doesNotMatch(run.stderr, /errors-unused|error-units|model-column/);
  }, sharedTest);
}

/** Row 5, on line 7, is the odd one, and is a group of its own. */
const TABLE = "# a comment\na,b,y,r,w,site\n" + Array.from({ length: 24 }, (_, k) => {
  const [a, b, isOdd] = [k / 2, 3 * Math.sin(k), k === 4];
  const site = isOdd ? "alone" : k % 2 ? '"NGC 12, north"' : "south";
  return [a, b, a - b + k % 2 + Math.cos(7 * k), isOdd ? 0.9 : 0.1, isOdd ? -1 : 1, site].join();
}).join("\n");
const PLANE = "--x a=a --x b=b --xerr a=0.1 --xerr b=0.1 --yerr 0.1";
const run = (line) => plumb(words(line), { stdin: TABLE });

for (
  const [line, message] of [
    [
      `optimise - ${PLANE} --rho a,b=r --rho a,y=r --rho b,y=-r`,
      /line 7: the correlations .* no valid covariance/,
    ],
    [`optimise - ${PLANE} --rho b,a=2*r`, /line 7, column "r": a correlation must be from -1 to 1/],
    [
      "optimise - --x a=a --x b=b --xerr b=w",
      /line 7, column "w": an error bar cannot be negative/,
    ],
    ["fit - --x a --weight w", /line 7, column "w": a weight cannot be negative/],
    [`optimise - ${PLANE} --model p*a+q`, /does not use.* b|b.* not use/],
    ["optimise - --x a=a --x b=b --x c=a-2*b", /a, b, c are collinear/],
    [
      "loglike - --x a --scatter-model s-x --at A=1,B=0,s=1.9",
      /line 7.*scatter.*negative|scatter.*negative.*line 7/,
    ],
    ["optimise - --x a --pool B", /group/],
    [`causality - ${PLANE}`, /causality cannot go with named variables/],
    ["causality - --x a --group site", /causality cannot go with --group/],
  ]
) {
  slowTest(`${line} is refused with its cause`, async () => {
    const { code, stderr } = await run(line);
    assert.equal(code, 2, stderr);
    assert.match(stderr.slice(stderr.indexOf("error:")), message);
  });
}

slowTest("loglike takes the names that optimise gives, with a group of one row", async () => {
  const flags = `- ${PLANE} --group site --each B --fix corr[a,b]=0,sig=0.7 --json`;
  const best = (await run(`optimise ${flags} --init A[a]=1 --prior A[b]=-3:3`)).json();
  const at = Object.entries(best.parameters).map(([name, { value }]) => `${name}=${value}`);
  assert.ok(best.converged && "B[alone]" in best.parameters);
  assert.ok("B[NGC 12, north]" in best.parameters);
  assert.deepEqual(best.fixed, { "corr[a,b]": 0, sig: 0.7 });
  const there = (await run(`loglike ${flags} --at '${at}'`)).json();
  assertNear(there.logLikelihood, best.logLikelihood, 1e-8);
});

slowTest("fit saves a pooled plane with its labels", async () => {
  const folder = await Deno.makeTempDir();
  try {
    const flags =
      "--group site --pool B --prior B_spread=0:3 --weight abs(w) --warmup 100 --draws 50";
    const { stderr } = await run(`fit - ${PLANE} ${flags} --out '${folder}'`);
    assert.match(stderr, /groups: site\n +weights: abs\(w\)[^]*saved in/);
    const { data, results: [{ draws }] } = await openResult(folder);
    assert.deepEqual([data.x.a[4], data.group[4], data.weight[4]], [2, "alone", 1]);
    assert.equal(draws["B[NGC 12, north]"][0].length, 50);
    assert.match(await Deno.readTextFile(`${folder}/draws.csv`), /,"B\[NGC 12, north\]"/);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
