import { InputError } from "../../errors.ts";
import { quote } from "./table.ts";
import { toDecimal, type VoField } from "./votable_stream.ts";

type Attributes = Record<string, string | undefined>;
interface Fields {
  fields: VoField[];
}

/** A TABLE may take its fields, and a VALUES its null, from an element anywhere in the file. */
export class References {
  private tables: [Attributes, Fields][] = [];
  private values: [Attributes, VoField | undefined][] = [];

  constructor(private source: string) {}

  addTable(attributes: Attributes, table: Fields): void {
    this.tables.push([attributes, table]);
  }

  /** The VALUES of a PARAM has no `field`, but may be referred to. */
  addValues(attributes: Attributes, field?: VoField): void {
    this.values.push([attributes, field]);
  }

  /** Gives each field its null, and each table its fields. */
  resolve(): void {
    for (const entry of this.values) {
      const [[{ null: absent }], [, field]] = [this.follow(this.values, entry, "null"), entry];
      if (field && absent !== undefined) field.absent = toDecimal(absent.trim(), field.datatype);
    }
    for (const entry of this.tables) {
      if (entry[1].fields.length === 0) entry[1].fields = this.follow(this.tables, entry)[1].fields;
    }
  }

  /** The element at the end of a chain of refs, or the first on it with the attribute `wanted`. */
  private follow<T extends [Attributes, unknown]>(all: T[], entry: T, wanted = ""): T {
    for (let steps = 0; entry[0].ref !== undefined && !(wanted in entry[0]); steps++) {
      const { ref } = entry[0];
      const target = all.find(([{ ID }]) => ID === ref);
      if (!target || steps > all.length) {
        throw new InputError(
          `${this.source}: the VOTable refers to ${quote(ref)}, but never defines it`,
        );
      }
      entry = target;
    }
    return entry;
  }
}
