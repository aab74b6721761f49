import type { FileMetaData } from "npm:hyparquet@1.33.0";
import { deserializeTCompactProtocol } from "npm:hyparquet@1.33.0/src/thrift.js";

/** By page type, the field of parquet.thrift's PageHeader that describes it, and its counts. */
const REQUIRED: Record<number, { field: `field_${number}`; counts: number[] } | undefined> = {
  0: { field: "field_5", counts: [1, 2] },
  2: { field: "field_7", counts: [1] },
  3: { field: "field_8", counts: [1, 2, 3, 4, 5, 6] },
};

/** Throws if the header of a page lacks a count, on which hyparquet would loop for ever. */
export function checkPages(file: ArrayBuffer, metadata: FileMetaData): void {
  const isCount = (value: unknown) => typeof value === "number" && value >= 0;
  for (const { meta_data: chunk } of metadata.row_groups.flatMap(({ columns }) => columns)) {
    if (!chunk || chunk.num_values === 0n) continue;
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const view = new DataView(file, start, Number(chunk.total_compressed_size));
    const reader = { view, offset: 0 };
    while (reader.offset < view.byteLength - 1) {
      const at = start + reader.offset;
      const header = deserializeTCompactProtocol(reader);
      const required = REQUIRED[header.field_1];
      const counts = required?.counts.map((k) => header[required.field]?.[`field_${k}`]) ?? [];
      if (![header.field_2, header.field_3, ...counts].every(isCount)) {
        throw new Error(`the page at byte ${at} has no size`);
      }
      reader.offset += header.field_3;
    }
  }
}
