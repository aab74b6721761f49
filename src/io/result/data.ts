/** Data as a saved result keeps them. `dataOf` in format.ts is the way back. */
import { checkData } from "../../model/data.ts";
import type { AnyData } from "../../model/variables.ts";
import { FIELDS, keyOf } from "../keys.ts";
import type { SavedData } from "./format.ts";

type Given = ArrayLike<number> | number;

export function savedData(data: AnyData, expressions: Record<string, string> = {}): SavedData {
  const { count, covariance, priorCovariance, groups, values } = checkData(data);
  const filled = (given: Given): Float64Array =>
    new Float64Array(count).map((_, row) => typeof given === "number" ? given : given[row]);
  const columns = Object.keys(FIELDS).flatMap((field) => {
    const given = (field === "group" ? values.group : data[field as "xerr"]) ?? {};
    const parts =
      typeof given === "number" || typeof (given as ArrayLike<number>).length === "number"
        ? [[undefined, given] as const]
        : Object.entries(given);
    return parts.filter(([, one]) => one !== undefined && one !== null)
      .map(([name, one]) => [keyOf(field, name), filled(one as Given)]);
  });
  return {
    columns: Object.fromEntries(columns),
    expressions,
    ...groups && { groups: [...groups] },
    ...covariance && { covariance },
    ...priorCovariance && { priorCovariance },
  };
}
