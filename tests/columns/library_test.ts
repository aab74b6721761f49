import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { chooseColumns, openResult, readTable, saveResult, writeReport } from "../../io.ts";
import * as plumb from "../../mod.ts";
import { refuses, withFiles } from "../io/support.ts";

const { derive, fit, mock, optimise, predict, trueX } = plumb;
const data = mock({ points: 20 });
const { x, y, xerr, yerr } = data;
const QUICK = { warmup: 50, draws: 50 };

Deno.test("a near miss of a key is refused, and the real key is named", async () => {
  for (
    const [real, slips] of Object.entries({
      xerr: ["xErr", "x_err", "XERR", "xerror", "x_errors", "xer", "err_x", "sigmaX"],
      yerr: ["yerror", "yErrs", "yrer", "e_y"],
      upperLimit: ["upper_limit", "upperLimits", "uplim", "yUpperLimit"],
      yerrLower: ["yerr_lo", "yLowerErr"],
      covariance: ["cov", "covarience"],
    })
  ) {
    for (const slip of slips) {
      await refuses(optimise({ x, y, [slip]: xerr }), RegExp(`"${slip}".*did you mean "${real}"`));
    }
  }
  const line = { slope: 1, intercept: 0, scatter: 1, xerr: 1, yerr: 1, xMean: 0 };
  for (
    const [call, real] of [
      [() => fit(data, { Seed: 2 }), "seed"],
      [() => fit(data, { nChains: 2 }), "chains"],
      [() => optimise(data, { fixed: { sig: 0 } }), "fix"],
      [() => plumb.loglike(data, { modle: "a*x" }), "model"],
      [() => plumb.causality(data, { invers: "y" }), "inverse"],
      [() => plumb.simulate({ optimize: true }), "optimise"],
      [() => plumb.simulate({ like: { x, y, xErr: xerr } }), "xerr"],
      [() => mock({ x_err: 3 }), "xerr"],
      [() => predict({}, [1], { Model: () => 0 }), "model"],
      [() => trueX(data, {}, { joint_model: () => 0 }), "jointModel"],
      [() => plumb.closedFormEstimate({ x, y, xErr: 1, yerr: 1 }), "xerr"],
      [() => plumb.asymptoticBias({ ...line, xvariance: 1 }), "xVariance"],
      [() => plumb.devices({ checks: true }), "check"],
      [() => readTable("t.csv", { delimeter: ";" }), "delimiter"],
      [() => chooseColumns({}, { errors: {} }), "error"],
      [() => saveResult("run", {}, data, { Force: true }), "force"],
      [() => writeReport("run", { formats: [] }), "format"],
    ]
  ) await refuses(Promise.try(call), RegExp(`did you mean "${real}"`));
});

Deno.test("other extra keys change nothing", async () => {
  const extras = { z: x, zerr: x, x2err: x, name: "a", xTrue: x, err: 1, X: y, xErr: yerr };
  const options = { notes: "", mode: 1, sheet: "1", cov: "c", json: true, Method: undefined };
  const [plain, padded] = [await optimise(data), await optimise({ ...data, ...extras }, options)];
  assert.deepEqual(padded.parameters, plain.parameters);
});

Deno.test("a result works as before once it has been through JSON", async () => {
  const result = await fit(data, { ...QUICK, prior: { A: [0, null] }, fix: { B: 1 } });
  assert.ok(result.draws.A[0] instanceof Float64Array);
  const all = (one) => [predict(one, [1, 5]), derive(one, "B/A"), trueX(data, one)];
  const copy = JSON.parse(JSON.stringify(result));
  assert.deepEqual(copy.draws.A[0], [...result.draws.A[0]]);
  assert.deepEqual(all(copy), all(result));
  assert.deepEqual(all(JSON.parse(JSON.stringify(structuredClone(result)))), all(result));
});

Deno.test("a model with no x is refused, unless it is a constant of one parameter", async () => {
  await refuses(optimise(data, { model: "a*t + b" }), /has no x/);
  const { parameters } = await optimise({ x, y }, { model: "c" });
  assert.ok(Math.abs(parameters.c.value - y.reduce((a, b) => a + b) / y.length) < 1e-6);
});

Deno.test("a program reads a table, fits it, saves the result, opens it and draws it", () => {
  const rows = Array.from(x, (_, i) => [x[i] + 50, xerr[i], y[i], yerr[i]].join());
  return withFiles({ "t.csv": ["M,e_M,y,yerr", ...rows].join("\n") }, async (folder) => {
    const chosen = chooseColumns(await readTable(`${folder}/t.csv`), { x: "log10(M)" });
    const result = await fit(chosen.data, QUICK);
    await saveResult(`${folder}/a`, JSON.parse(JSON.stringify(result)), chosen);
    const opened = await openResult(`${folder}/a`);
    assert.deepEqual([opened.results[0].draws, opened.results[0].used], [
      result.draws,
      chosen.used,
    ]);
    assert.deepEqual(trueX(opened.data, opened.results[0]), trueX(chosen.data, result));
    assert.ok(existsSync(`${folder}/a/draws.csv`));
    const { files } = await writeReport(`${folder}/a`);
    assert.match(await Deno.readTextFile(files[0]), /x = log10\(M\); errors: carried from/);

    const arrays = { x: [...x], y: [...y], yerr: 2 };
    const best = await optimise(arrays);
    await refuses(saveResult(`${folder}/a`, best, arrays), /already holds a result/);
    await refuses(saveResult(`${folder}/b`, best, { x: [1], y: [1] }), /20 points, but .* 1/);
    await saveResult(`${folder}/a`, best, arrays, { force: true });
    const { kind, data } = await openResult(`${folder}/a`);
    assert.deepEqual([kind, data.yerr[19]], ["optimise", 2]);
    assert.equal((await writeReport(`${folder}/a`)).files.length, 1);
  });
});
