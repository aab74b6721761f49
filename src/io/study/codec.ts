import { crc32 } from "node:zlib";
import type { Row } from "../../study/row.ts";
import { settingOf, type Study } from "../../study/study.ts";
import { csvCell, csvRow } from "../write/text.ts";
import { fingerprintOf } from "./folder.ts";

const NUMBERS = ["gradients", "divergences", "ess", "rhat", "bic"] as const;
const PER_PARAMETER = ["estimate", "sd", "pull"] as const;

/** A study's rows as lines of CSV. Each ends with a CRC-32 of the rest, and keeps every digit. */
export class Codec {
  readonly header: string;
  private readonly fingerprint: number;
  /** The settings are repeated in each row for readers such as pandas. Plumb goes by `cell`. */
  private readonly settings: string[];

  constructor(private readonly study: Study) {
    this.fingerprint = fingerprintOf(study);
    this.settings = [...new Set([...study.varying, "method"])];
    const parameters = study.parameters.flatMap((name) => PER_PARAMETER.map((s) => `${name}_${s}`));
    const names = ["cell", "mock", ...this.settings, "status", ...NUMBERS, ...parameters, "check"];
    this.header = csvRow(names.map((name) => name.replace(/[\r\n]/g, " ")));
  }

  encode(row: Row): string {
    const body = [
      row.cell,
      row.mock,
      ...this.settings.map((name) => settingOf(this.study.cells[row.cell], name)),
      row.status,
      ...NUMBERS.map((name) => row[name]),
      ...row.parameters.flatMap((parameter) => PER_PARAMETER.map((name) => parameter[name])),
    ].map(csvCell).join(",");
    return `${body},${crc32(body, this.fingerprint)}\n`;
  }

  /** Undefined unless the line, given without its end, is a whole row of this study. */
  decode(line: string): Row | undefined {
    const cut = line.lastIndexOf(",");
    const body = line.slice(0, cut);
    if (cut <= 0 || line.slice(cut + 1).trimEnd() !== `${crc32(body, this.fingerprint)}`) return;
    const cells = body.split(",");
    const [status, ...rest] = cells.slice(2 + this.settings.length);
    const [gradients, divergences, ess, rhat, bic, ...values] = rest.map((text) =>
      text === "" ? NaN : Number(text)
    );
    const parameters = this.study.parameters.map((_, k) => {
      return { estimate: values[3 * k], sd: values[3 * k + 1], pull: values[3 * k + 2] };
    });
    const place = {
      cell: Number(cells[0]),
      mock: Number(cells[1]),
      status: status as Row["status"],
    };
    return { ...place, gradients, divergences, ess, rhat, bic, parameters };
  }
}
