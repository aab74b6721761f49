/**
 * Draws as ArviZ's InferenceData. NetCDF-4 is HDF5 in which every axis of a variable is attached to
 * a "dimension scale", the variable that holds that axis's coordinates.
 */
import h5wasm, { type Group } from "npm:h5wasm@0.10.3";
import { distinctNames, type Draws, shapeOf } from "./draws.ts";

/** The file's bytes. `about` becomes the attributes of the posterior group. */
export async function netcdf(
  draws: Draws,
  columns: Record<string, Float64Array>,
  about: Record<string, string>,
): Promise<Uint8Array> {
  const { FS } = await h5wasm.ready;
  // This path is in h5wasm's own memory, not on the disk.
  const path = `/${crypto.randomUUID()}.nc`;
  const file = new h5wasm.File(path, "w", { track_order: true });
  try {
    const posterior = file.create_group("posterior", true);
    for (const [name, text] of Object.entries(about)) posterior.create_attribute(name, text);
    addPosterior(posterior, draws);
    const { y, ...others } = columns;
    for (const [name, values] of Object.entries({ observed_data: { y }, constant_data: others })) {
      const group = file.create_group(name, true);
      addAxis(group, "point", count(y.length));
      for (const [key, data] of Object.entries(values)) addVariable(group, key, data, ["point"]);
    }
  } finally {
    file.close();
  }
  const bytes = FS.readFile(path);
  FS.unlink(path);
  return bytes;
}

function addPosterior(group: Group, draws: Draws): void {
  const { chains, length } = shapeOf(draws);
  addAxis(group, "chain", count(chains));
  addAxis(group, "draw", count(length));
  const variables = variablesOf(Object.keys(draws));
  const axisOf = (name: string): string => `${name}_dim_0`;
  const axes = variables.filter(({ indices }) => indices).map(({ name }) => axisOf(name));
  const names = distinctNames(
    variables.map(({ name }) => name),
    ["chain", "draw", ...axes],
    (name) => name.replace(/^[^\p{L}\p{N}_]|[/\p{Cc}]| $/gu, "_"),
  );
  variables.forEach(({ name, members, indices }, v) => {
    const data = new Float64Array(chains * length * members.length);
    members.forEach((member, k) =>
      draws[member].forEach((values, chain) =>
        values.forEach((value, i) => data[(chain * length + i) * members.length + k] = value)
      )
    );
    if (indices) addAxis(group, axisOf(name), Int32Array.from(indices));
    addVariable(group, names[v], data, ["chain", "draw", ...indices ? [axisOf(name)] : []]);
  });
}

interface Variable {
  name: string;
  members: string[];
  /** Absent for a scalar. */
  indices?: number[];
}

/** `mu[1]`, `mu[2]`, … are one variable, whose coordinates make ArviZ print those same names. */
function variablesOf(parameters: string[]): Variable[] {
  const indexed = (name: string) => /^([A-Za-z]+)\[([1-9]\d{0,5})\]$/.exec(name);
  const groups = Map.groupBy(parameters, (name) => {
    const stem = indexed(name)?.[1];
    return stem && !parameters.includes(stem) ? stem : name;
  });
  return [...groups].map(([name, members]) => ({
    name,
    members,
    indices: members[0] === name ? undefined : members.map((member) => +indexed(member)![2]),
  }));
}

const count = (length: number): Int32Array => Int32Array.from({ length }, (_, i) => i);

function addAxis(group: Group, name: string, data: Int32Array): void {
  group.create_dataset({ name, data, track_order: true }).make_scale(name);
}

function addVariable(group: Group, name: string, data: Float64Array, axes: string[]): void {
  const shape = axes.map((axis) => (group.get(axis) as { shape: number[] }).shape[0]);
  const variable = group.create_dataset({ name, data, shape, track_order: true });
  axes.forEach((axis, k) => variable.attach_scale(k, `${group.path}/${axis}`));
}
