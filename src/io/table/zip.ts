import { unzipSync } from "npm:fflate@0.8.4";
import { InputError } from "../../errors.ts";
import { causeOf } from "./bytes.ts";
import { checkLimit, type Contents, LIMITS, type Reading } from "./table.ts";

/** Reads the zip archives that are tables: an Excel workbook, or NumPy's .npz. */
export async function readZip(bytes: Uint8Array, reading: Reading): Promise<Contents> {
  const { source } = reading;
  const unzip = (filter: (file: { name: string; originalSize: number }) => boolean) => {
    try {
      return unzipSync(bytes, { filter });
    } catch (error) {
      throw new InputError(
        `${source}: the zip archive is damaged or cut short (${causeOf(error)})`,
      );
    }
  };
  const sizes = new Map<string, number>();
  unzip(({ name, originalSize }) => !sizes.set(name, originalSize));
  const sizeOf = (ending: string) =>
    [...sizes].reduce((sum, [name, size]) => sum + (name.endsWith(ending) ? size : 0), 0);
  if (sizes.has("xl/workbook.xml")) {
    checkLimit(source, sizeOf(".xml"), LIMITS.markupBytes, "bytes of XML");
    return (await import("./xlsx.ts")).readXlsx(bytes, reading);
  }
  if (sizeOf(".npy") === 0) {
    throw new InputError(
      `${source}: this zip archive is not an xlsx workbook or an npz file; unpack it, or save it ` +
        "as xlsx or CSV",
    );
  }
  checkLimit(source, sizeOf(".npy"), LIMITS.bytes, "bytes");
  return (await import("./numpy.ts")).readNpz(unzip(({ name }) => name.endsWith(".npy")), reading);
}
