/** Which columns of a table belong to which others, as their errors or their limit flags. */
import type { Column, Table } from "../table/table.ts";
import { type ErrorMark, folded, type Mark, markOf } from "./marks.ts";
import { withoutUnit } from "./names.ts";

export type Companion<Kind extends Mark = Mark> = Kind & { column: Column };

/** No longer name is taken apart, since the work grows with the square of its length. */
const LONGEST_NAME = 120;

/** A name without TeX's markup, and with one way to write each sign. */
export const plain = (name: string): string =>
  name.normalize("NFKC").replace(/\+\/?-|\\pm/g, "±").replace(/[$\\{}]/g, "").replaceAll("∆", "Δ")
    .replaceAll("−", "-").trim();

/** A column, or the name of a variable that no column has, as x in a table of M and xerr. */
type Owner = Column | string;

/** The companions of each column. */
export class Companions {
  private readonly found = new Map<Owner, Companion[]>();
  private readonly owned = new Set<Column>();
  private readonly names = new Map<string, [Owner, string][]>();

  constructor(table: Table, variables: readonly string[]) {
    const columns = table.columns.filter(({ kind }) => kind !== "array");
    for (const column of columns) {
      const name = plain(column.name);
      for (const text of new Set([name, withoutUnit(name)])) this.register(column, text);
    }
    for (const name of variables) if (!this.names.has(folded(name))) this.register(name, name);
    for (const column of table.columns) this.attachByName(column);
    this.attachByPlace(columns);
    this.trustConventions();
  }

  of<Kind extends Mark["kind"]>(owner: Owner, kind: Kind): Companion<Mark & { kind: Kind }>[] {
    return (this.found.get(owner) ?? []).filter((companion) =>
      companion.kind === kind
    ) as Companion<Mark & { kind: Kind }>[];
  }

  /** Whether a column belongs to another. */
  has(column: Column): boolean {
    return this.owned.has(column);
  }

  private register(owner: Owner, name: string): void {
    const key = folded(name);
    if (!this.names.has(key)) this.names.set(key, []);
    this.names.get(key)!.push([owner, name]);
  }

  private attach(owner: Owner, column: Column, mark: Mark): void {
    if (!this.found.has(owner)) this.found.set(owner, []);
    if (column.kind !== "array") this.found.get(owner)!.push({ ...mark, column });
    else if (mark.kind === "error") {
      // Several numbers in each cell cannot be used, so they can only be warned of.
      this.found.get(owner)!.push({ ...mark, certainty: "possible", column });
    }
    this.owned.add(column);
  }

  /** The longest name within this one wins, so e_M_K belongs to M_K and not to M. */
  private attachByName(column: Column): void {
    const name = plain(column.name);
    if (name.length > LONGEST_NAME) return;
    const key = folded(name);
    let remote: [Owner[], Mark] | undefined;
    for (let length = name.length - 1; length > 0; length--) {
      for (let start = 0, end = length; end <= name.length; start++, end++) {
        const named = this.names.get(key.slice(start, end))?.filter(([owner]) => owner !== column);
        if (!named?.length) continue;
        const [before, own, after] = [
          name.slice(0, start),
          name.slice(start, end),
          name.slice(end),
        ];
        const exact = named.filter(([, text]) => text === own);
        const owners = (exact.length > 0 ? exact : named).map(([owner]) => owner);
        const mark = markOf(before, own, after);
        // Two columns of one name, such as "2σ (abs)", are not each other's errors.
        const isTwin = !before && /^\s*[[(]/.test(after) &&
          (hasErrorWord(own) || markOf("", "", own));
        if (mark && !isTwin) {
          for (const owner of owners) this.attach(owner, column, mark);
          // M_err_sys says more of M than it does of M_err.
          if (mark.kind === "limit" || mark.certainty !== "possible" || !hasErrorWord(own)) return;
          continue;
        }
        if (/(?:^|_)\|(?:_|$)/.test(folded(`${before}|${after}`)) && hasErrorWord(before + after)) {
          remote ??= [owners, { kind: "error", certainty: "possible", qualifier: "", text: "" }];
        }
      }
    }
    if (!this.attachByInfix(column, name) && remote && !namelessMark(column)) {
      for (const owner of remote[0]) this.attach(owner, column, remote[1]);
    }
  }

  /** The mark may be inside the name, as in SDSS's psfMagErr_g and SExtractor's MAGERR_AUTO. */
  private attachByInfix(column: Column, name: string): boolean {
    const [, head, word, tail] = /^(.+?)([ _]?(?:err(?:or)?|unc))([ _][^[(]*[^ [(])/i.exec(name) ??
      [];
    const named = head && this.names.get(folded(head + tail));
    if (!named) return false;
    const mark = markOf("", head + tail, word + name.slice((head + word + tail).length));
    const owners = named.filter(([, text]) => text === head + tail);
    if (mark?.kind !== "error" || owners.length === 0) return false;
    for (const [owner] of owners) this.attach(owner, column, { ...mark, certainty: "certain" });
    return true;
  }

  /** A column that is all mark, such as "2SE" or "±", belongs to the value that it follows. */
  private attachByPlace(columns: Column[]): void {
    let owner: Column | undefined;
    for (const column of columns) {
      if (this.has(column)) continue;
      const mark = namelessMark(column);
      if (mark && owner?.kind === "number") {
        const certainty = mark.certainty === "possible" ? "possible" : "likely";
        this.found.set(owner, [...this.found.get(owner) ?? [], { ...mark, certainty, column }]);
      }
      // "w" and "wt" may be quantities, with errors of their own.
      if (!mark || /^(?:w|wt|weight)$/.test(mark.text)) owner = column;
    }
  }

  /** A doubtful mark that a table gives to two of its columns is its way of writing errors. */
  private trustConventions(): void {
    const users = new Map<string, Set<Owner>>();
    const likely = [...this.found.keys()].flatMap((owner) =>
      this.of(owner, "error").filter(({ certainty, column }) =>
        certainty === "likely" && column.kind === "number"
      ).map((companion) => {
        // After a value, "1s" and "2SE" are one convention; "sigma" may be a quantity of its own.
        const placed = !this.has(companion.column) && !/^(?:sig|σ|δ|delta)/.test(companion.text);
        const convention = placed ? "" : companion.text;
        users.set(convention, (users.get(convention) ?? new Set()).add(owner));
        return { companion, convention };
      })
    );
    for (const { companion, convention } of likely) {
      const lengths = companion.side || !companion.column.values.some((value) => value < 0);
      if (users.get(convention)!.size < 2 || !lengths) continue;
      companion.certainty = "certain";
      this.owned.add(companion.column);
    }
  }
}

export const hasErrorWord = (name: string): boolean =>
  /err|unc(?!t)|sigm|σ|std|±|(?:^|_)(?:e|[12]?s[de]|sem|[12]s)(?:_|$)/.test(
    folded(withoutUnit(name)),
  );

function namelessMark({ name }: Column): ErrorMark | undefined {
  // pandas and R number the repeats of a name. Se is selenium.
  const text = plain(name).replace(/(?<=[^\d.])(?:\.+|_)\d$/, "");
  const mark = /^Se\b/.test(text) ? undefined : markOf("", "", text);
  return mark?.kind === "error" ? mark : undefined;
}
