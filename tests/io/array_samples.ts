/** Writers of NumPy and Parquet files. tests/interop/tables.py checks those that Python writes. */
import { Buffer } from "node:buffer";
import { zipSync } from "npm:fflate@0.8.4";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";

/** An .npy file. `descr` and `shape` are Python literals. */
export function npy(descr, shape, data, fortran = false) {
  const order = fortran ? "True" : "False";
  const header = `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': ${shape}, }\n`;
  const opening = Buffer.from("\x93NUMPY\x01\0\0\0", "latin1");
  opening.writeUInt16LE(header.length, 8);
  return Buffer.concat([opening, Buffer.from(header), data]);
}

export const doubles = (values) => Buffer.from(Float64Array.from(values).buffer);
export const vector = (values) => npy("'<f8'", `(${values.length},)`, doubles(values));

export function npz(arrays, level = 0) {
  const files = Object.entries(arrays).map(([name, bytes]) => [`${name}.npy`, bytes]);
  return zipSync(Object.fromEntries(files), { level, mtime: "2020-01-01" });
}

export const parquet = (columnData, options = {}) =>
  new Uint8Array(parquetWriteBuffer({ columnData, ...options }));

export const ARRAY_SAMPLES = {
  "NumPy array": npy("[('x', '<f8'), ('y', '<f8')]", "(2,)", doubles([1, 2, 3, 4])),
  "NumPy archive": npz({ x: vector([1, 3]), y: vector([2, 4]) }),
  "Parquet": parquet([{ name: "x", data: [1, 3] }, { name: "y", data: [2.5, null] }]),
};
