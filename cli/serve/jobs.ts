/** What the engine process can be asked to do. Whatever touches files is loaded when it is needed. */
import type { Opened, ReportOptions } from "../../io.ts";
import * as library from "../../mod.ts";
import {
  CAUSALITY_KEYS,
  FIT_KEYS,
  INVERT_KEYS,
  LOGLIKE_KEYS,
  OPTIMISE_KEYS,
  PREDICT_KEYS,
} from "../../src/fit/keys.ts";
import type { Stage } from "../../src/fit/stage.ts";
import { linesOf } from "../../src/io/select/used.ts";
import { DATA_KEYS } from "../../src/model/keys.ts";
import { MOCK_KEYS, SIMULATE_KEYS } from "../../src/study/keys.ts";
import { type Keywords, refuseUnknown, TABLE_KEYS, withLists } from "./keywords.ts";
import { type Given, load, type Source, withOrigin } from "./source.ts";

/** The stage of a job on one data set, or how far a study has come. */
export type Progress = Partial<Stage>;

/** Each job reads only some of these. */
export interface Request extends Given {
  job: string;
  /** What an earlier job returned. */
  result: Opened["results"][number];
  source: Source;
  kind: Opened["kind"];
  /** The data that a study copies. */
  like?: Given;
  /** An absolute path. */
  folder: string;
  force: boolean;
  /** Of a figure, or of a function of the library. */
  name: string;
  arguments: unknown[];
  /** The new objects of a prediction or an inversion, by variable. */
  places: Keywords;
  /** Over the columns of `table`. */
  expressions: string[];
}

type Job = (request: Request, onProgress: (progress: Progress) => void) => unknown;

/** Accepted where they change nothing, so that a script can give every job the same ones. */
const INERT_KEYS = { seed: true, workers: true, backend: true };

function callLibrary(name: string, ...values: unknown[]): unknown {
  const work = (library as Keywords)[name];
  if (typeof work !== "function") throw new Error(`this engine has no "${name}"`);
  return work(...values);
}

const onData = (keys: object): Job => async (request, onStage) => {
  const { job, keywords } = request;
  refuseUnknown(job, keywords, { ...DATA_KEYS, ...TABLE_KEYS, ...INERT_KEYS, ...keys });
  const { source, options, warnings } = await load(request);
  const result = await callLibrary(job, source.data, { ...options, onStage }) as object;
  return { result: withOrigin(result, source, warnings), source, using: linesOf(source.used) };
};

/** The client moves the keyword `group` among the places. */
const onReadings = (keys: object): Job => ({ job, result, places, keywords }) => {
  refuseUnknown(job, keywords, { ...keys, group: true });
  return callLibrary(job, result, places, withLists(keywords));
};

async function simulate(
  { keywords, like, folder }: Request,
  onProgress: (progress: Progress) => void,
): Promise<object> {
  refuseUnknown("simulate", keywords, SIMULATE_KEYS);
  if (like) refuseUnknown("like", like.keywords, { ...DATA_KEYS, ...TABLE_KEYS });
  const [{ simulateInto }, { studyOf }, copied] = await Promise.all([
    import("../../src/io/study/save.ts"),
    import("../../src/study/like.ts"),
    like && load(like),
  ]);
  const options = {
    ...withLists(keywords) as Keywords,
    like: copied?.source.data as library.StudyOptions["like"],
    onProgress,
  };
  const result = await simulateInto(folder, await studyOf(options), options);
  return copied ? withOrigin(result, copied.source, copied.warnings) : result;
}

async function save({ result, source, folder, force }: Request): Promise<void> {
  const { saveResult } = await import("../../io.ts");
  const { data, used, record } = source;
  // The table's warnings are in the result already.
  const chosen = used && record && { data, used, record, notes: [], warnings: [] };
  await saveResult(folder, result, chosen ?? data, { force });
}

async function report({ folder, keywords }: Request): Promise<void> {
  const { writeReport } = await import("../../src/report/write.ts");
  await writeReport(folder, keywords as ReportOptions);
}

async function open({ folder }: Request): Promise<object> {
  const { kind, results, data } = await (await import("../../io.ts")).openResult(folder);
  return { kind, results, source: { data }, using: linesOf(results[0].used) };
}

export const JOBS: Record<string, Job> = {
  fit: onData(FIT_KEYS),
  optimise: onData(OPTIMISE_KEYS),
  compare: onData({ ...FIT_KEYS, models: true }),
  causality: onData(CAUSALITY_KEYS),
  loglike: onData(LOGLIKE_KEYS),
  predict: onReadings(PREDICT_KEYS),
  invert: onReadings(INVERT_KEYS),
  roles: async ({ table, expressions }) =>
    (await import("./roles.ts")).rolesOf(table!, expressions),
  simulate,
  mock({ keywords }) {
    refuseUnknown("mock", keywords, MOCK_KEYS);
    return library.mock(keywords);
  },
  call: (request) => callLibrary(request.name, ...request.arguments),
  figure: async (request) => (await import("./figure.ts")).drawFigure(request),
  save,
  report,
  open,
};
