/** How long the search takes on 1,000 points of each formula. Run it on a machine that is doing nothing else. */
import { median, seconds } from "../bench/measure.ts";
import { searchCurve } from "../src/inference/search/search.ts";
import { checkData } from "../src/model/data.ts";
import { resolveModel } from "../src/model/model.ts";
import { FIRST, LATER, mockOf } from "../tests/search/formulas.ts";

const times = [];
for (const [name, formula] of Object.entries({ ...FIRST, ...LATER })) {
  const data = checkData(mockOf({ ...formula, points: 1000 }, name, 0, true).data);
  const model = resolveModel({ model: formula.model }, data);
  times.push({ name, time: await seconds(() => searchCurve(model, data)) });
}
const slowest = times.reduce((a, b) => b.time > a.time ? b : a);
console.log(`median: ${median(times.map(({ time }) => time)).toFixed(2)} s`);
console.log(`slowest: ${slowest.time.toFixed(2)} s, for ${slowest.name}`);
