/**
 * Draws as ArviZ's InferenceData. NetCDF-4 is HDF5 in which every axis of a variable is attached to
 * a "dimension scale", the variable that holds that axis's coordinates.
 */
import h5wasm, { type Group } from "npm:h5wasm@0.10.3";
import type { Description } from "../../fit/description.ts";
import type { Pointwise } from "../../fit/judge/pointwise.ts";
import { distinctNames, type Draws, shapeOf } from "./draws.ts";

type Values = Float64Array | Int32Array | Int8Array | string[];
type Grouping = Pick<Description, "groups" | "each" | "pool">;

/** What a file may hold beside the draws and the data. */
export interface Extras extends Grouping {
  /** By statistic, under the names of a fit's `sampleStats` or `lp`, and then by chain. */
  statistics?: Draws;
  logLikelihoods?: Pointwise;
}

/** ArviZ's name for each statistic, and the type that it expects. */
const STATISTICS: Record<string, [string, { from(values: Float64Array): Values }]> = {
  lp: ["lp", Float64Array],
  diverging: ["diverging", Int8Array],
  steps: ["n_steps", Int32Array],
  acceptance: ["acceptance_rate", Float64Array],
  stepSize: ["step_size", Float64Array],
};

/** The file's bytes. `about` becomes the attributes of the posterior group. */
export async function netcdf(
  draws: Draws,
  columns: Record<string, Float64Array>,
  about: Record<string, string>,
  { statistics = {}, logLikelihoods, ...grouping }: Extras = {},
): Promise<Uint8Array> {
  const { FS } = await h5wasm.ready;
  // This path is in h5wasm's own memory, not on the disk.
  const path = `/${crypto.randomUUID()}.nc`;
  const file = new h5wasm.File(path, "w", { track_order: true });
  const { chains, length } = shapeOf(draws);
  const groupOver = (name: string, axes: Record<string, Values>): Group => {
    const group = file.create_group(name, true);
    for (const [axis, data] of Object.entries(axes)) addAxis(group, axis, data);
    return group;
  };
  const ofDraws = { chain: count(chains), draw: count(length) };
  const { y, ...others } = columns;
  const point = count(y.length);
  try {
    const posterior = groupOver("posterior", ofDraws);
    for (const [name, text] of Object.entries(about)) posterior.create_attribute(name, text);
    addPosterior(posterior, draws, grouping);
    if (Object.keys(statistics).length > 0) {
      addStatistics(groupOver("sample_stats", ofDraws), statistics);
    }
    if (logLikelihoods) {
      const axes = { ...ofDraws, draw: Int32Array.from(logLikelihoods.kept), point };
      addVariable(groupOver("log_likelihood", axes), "y", logLikelihoods.values, Object.keys(axes));
    }
    const labels = grouping.groups && others.group &&
      { group: Array.from(others.group, (place) => grouping.groups![place]) };
    const data = { observed_data: { y }, constant_data: { ...others, ...labels } };
    for (const [name, values] of Object.entries(data)) {
      const group = groupOver(name, { point });
      for (const [key, own] of Object.entries(values)) addVariable(group, key, own, ["point"]);
    }
  } finally {
    file.close();
  }
  const bytes = FS.readFile(path);
  FS.unlink(path);
  return bytes;
}

/** By chain, then by draw, then by member. */
function interleaved(members: Float64Array[][]): Float64Array {
  const { length } = members[0][0];
  const data = new Float64Array(members[0].length * length * members.length);
  members.forEach((chains, k) =>
    chains.forEach((values, chain) =>
      values.forEach((value, i) => data[(chain * length + i) * members.length + k] = value)
    )
  );
  return data;
}

function addStatistics(group: Group, statistics: Draws): void {
  for (const [key, chains] of Object.entries(statistics)) {
    const [name, type] = STATISTICS[key];
    const variable = addVariable(group, name, type.from(interleaved([chains])), ["chain", "draw"]);
    // NetCDF has no booleans, and this is how xarray marks one.
    if (type === Int8Array) variable.create_attribute("dtype", "bool");
  }
}

function addPosterior(group: Group, draws: Draws, grouping: Grouping): void {
  const variables = variablesOf(Object.keys(draws), grouping);
  const axes = new Map(variables.flatMap(({ axis }) => axis ? [[axis.name, axis.values]] : []));
  for (const [name, values] of axes) addAxis(group, name, values);
  const names = distinctNames(
    variables.map(({ name }) => name),
    ["chain", "draw", ...axes.keys()],
    (name) => name.replace(/^[^\p{L}\p{N}_]|[/\p{Cc}]| $/gu, "_"),
  );
  variables.forEach(({ members, axis }, v) => {
    const data = interleaved(members.map((member) => draws[member]));
    addVariable(group, names[v], data, ["chain", "draw", ...axis ? [axis.name] : []]);
  });
}

interface Variable {
  name: string;
  members: string[];
  /** Absent for a scalar. */
  axis?: { name: string; values: Values };
}

/**
 * `mu[1]`, `mu[2]`, … are one variable, whose coordinates make ArviZ print those same names. So are `A[m]`
 * and `A[j]`, and the groups' values of one parameter.
 */
function variablesOf(
  parameters: string[],
  { groups = [], each = [], pool = [] }: Grouping,
): Variable[] {
  const all = new Set(parameters);
  const ending = `_shift[${groups[0]}]`;
  const shifts = parameters.filter((name) => groups.length > 0 && name.endsWith(ending))
    .map((name) => `${name.slice(0, -ending.length)}_shift`);
  const ofGroups = [...each, ...pool, ...shifts].map((stem): Variable => {
    // A pooled parameter's own name is that of the groups' mean.
    let name = stem.replace(/\[(.*?)\]/g, "_$1");
    while (all.has(name)) name += "_group";
    const members = groups.map((label) => `${stem}[${label}]`);
    return { name, members, axis: { name: "group", values: groups } };
  });
  const taken = new Set(ofGroups.flatMap(({ name, members }) => [name, ...members]));

  const indexed = (name: string) => /^([A-Za-z]+)\[(.+)\]$/.exec(name);
  const families = Map.groupBy(parameters.filter((name) => !taken.has(name)), (name) => {
    const stem = indexed(name)?.[1];
    return stem && !all.has(stem) && !taken.has(stem) ? stem : name;
  });
  const shared = [...families].map(([name, members]): Variable => {
    if (members[0] === name) return { name, members };
    const labels = members.map((member) => indexed(member)![2]);
    const isCounted = labels.every((label) => /^[1-9]\d{0,5}$/.test(label));
    const values = isCounted ? Int32Array.from(labels, Number) : labels;
    return { name, members, axis: { name: `${name}_dim_0`, values } };
  });
  return [...shared, ...ofGroups];
}

const count = (length: number): Int32Array => Int32Array.from({ length }, (_, i) => i);

function addAxis(group: Group, name: string, data: Values): void {
  group.create_dataset({ name, data, track_order: true }).make_scale(name);
}

function addVariable(group: Group, name: string, data: Values, axes: string[]) {
  const shape = axes.map((axis) => (group.get(axis) as { shape: number[] }).shape[0]);
  const variable = group.create_dataset({ name, data, shape, track_order: true });
  axes.forEach((axis, k) => variable.attach_scale(k, `${group.path}/${axis}`));
  return variable;
}
