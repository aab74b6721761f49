import { openTable } from "../../src/inference/table.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel } from "../../src/model/model.ts";
import { factorColumns } from "../../src/stats/qr.ts";
import { keyFor } from "../../src/stats/random.ts";

export function samplingProblem(data, options) {
  const dataset = checkData(data);
  return openTable(resolveModel(options, dataset), dataset, "sample", keyFor(1, ""));
}

/** The logarithm of the Jacobian of `values` by these coordinates of `q`, up to a constant. */
export function logVolumeOf(values, q, places = [...q.keys()]) {
  const { lower } = factorColumns(places.map((k) => {
    const [up, down] = [1e-5, -1e-5].map((step) => values(q.with(k, q[k] + step)));
    return up.map((value, i) => value - down[i]);
  }));
  return places.reduce((total, _, k) => total + Math.log(lower[k * (places.length + 1)]), 0);
}
