/** Joins the hand-written shaders to the parts generated for a model. */
import advance from "../../../../shaders/advance.wgsl" with { type: "text" };
import chain from "../../../../shaders/chain.wgsl" with { type: "text" };
import density from "../../../../shaders/density.wgsl" with { type: "text" };
import evaluate from "../../../../shaders/evaluate.wgsl" with { type: "text" };
import gradient from "../../../../shaders/gradient.wgsl" with { type: "text" };
import hmc from "../../../../shaders/hmc.wgsl" with { type: "text" };
import integrator from "../../../../shaders/integrator.wgsl" with { type: "text" };
import mock from "../../../../shaders/mock.wgsl" with { type: "text" };
import nuts from "../../../../shaders/nuts.wgsl" with { type: "text" };
import random from "../../../../shaders/random.wgsl" with { type: "text" };
import record from "../../../../shaders/record.wgsl" with { type: "text" };
import stageEntry from "../../../../shaders/stage.wgsl" with { type: "text" };
import activeSlots from "../../../../shaders/active_slots.wgsl" with { type: "text" };
import types from "../../../../shaders/types.wgsl" with { type: "text" };
import { passesOf } from "../../../graph/program.ts";
import { stepsOf, turnsIn } from "../../../graph/steps.ts";
import { START_ATTEMPTS } from "../../../sampler/chain.ts";
import { LARGEST_LOG_WEIGHT } from "../../../sampler/nuts.ts";
import * as segment from "../../../sampler/segment.ts";
import type { Sampler } from "../../../sampler/plan.ts";
import { type Batch, shapeOf } from "../../backend.ts";
import type { StagedFit } from "../../staged/fit.ts";
import { PHASE, ROW } from "../../staged/row.ts";
import type { Stage } from "../../staged/stage.ts";
import { DensitySource } from "./density.ts";
import { mockSource } from "./mock.ts";
import { stageSource, TILE } from "./stage.ts";
import { factorSource, joinSource, Row, vecSource, vectorsIn } from "./vectors.ts";

export const WORKGROUP = 64;
/** The ending of a segment in which a driver cut a loop short. */
export const INCOMPLETE = 3;
/** The draws that a chain can hold, and so the most steps between dispatches of `record`. */
export const PENDING = 16;

/** What each buffer holds. */
const BUFFERS = {
  sizes: "Sizes",
  active_slots: "ActiveSlots",
  points: "array<vec4f>",
  scalars: "array<f32>",
  hoisted: "array<Hoisted>",
  partial: "array<Sums>",
  segments: "array<Segment>",
  chains: "array<Chain>",
  stats: "array<SegmentStats>",
  status: "array<Status>",
  draws: "array<Vec>",
  mock_requests: "array<MockRequest>",
  columns: "array<f32>",
  raw: "array<Raw>",
  jobs: "Jobs",
  tables: "array<f32>",
  records: "array<f32>",
};
export type BufferName = keyof typeof BUFFERS;

/** A shader with the buffers that it binds, in order. None binds more than the default of 8. */
export interface Module {
  code: string;
  reads: BufferName[];
  writes: BufferName[];
}

/** The shaders of a batch. */
export class Modules {
  readonly shape: segment.Shape;
  readonly density: DensitySource;
  /** The vectors of four in a `Vec`, and in a prepared point. */
  readonly vectors: number;
  readonly pointVectors: number;
  /** Per slot: the prepared scalars, and then the number of points that were prepared. */
  readonly scalars: number;
  readonly jobScalars: number;
  /** The turns of loops that one point takes in all the passes of `prepare`. */
  readonly prepareTurns: number;
  private readonly vec: Row;

  constructor(private readonly batch: Batch) {
    const { target } = batch;
    this.shape = shapeOf(target);
    this.vec = new Row("Vec", Math.max(this.shape.dimension, this.shape.parameters));
    this.vectors = this.vec.vectors;
    this.density = new DensitySource(target, this.vec);
    this.pointVectors = vectorsIn(target.density.columns.length);
    this.scalars = target.density.scalars.length + 1;
    this.jobScalars = Math.max(1, target.prepare.scalars.length);
    this.prepareTurns = passesOf(target.prepare)
      .reduce((turns, { terms }) => turns + 1 + turnsIn(stepsOf(terms, false)), 0);
  }

  gradient(): Module {
    const parts = [activeSlots, this.density.loop(), gradient];
    return this.join(["active_slots", "points", "hoisted"], ["partial"], parts);
  }

  evaluate(): Module {
    const parts = [activeSlots, this.density.ends(), density, evaluate];
    return this.join(["active_slots", "scalars", "partial"], ["hoisted", "stats"], parts);
  }

  advance(sampler: Sampler): Module {
    const trajectory = sampler === "nuts" ? joinSource(this.vec) + "\n" + nuts : hmc;
    const isWide = `const IS_WIDE = ${this.density.isWide};`;
    return this.join(
      ["active_slots", "scalars", "partial", "segments"],
      ["hoisted", "chains", "stats"],
      [
        ...this.chainParts(),
        this.density.ends(),
        density,
        random,
        integrator,
        trajectory,
        isWide,
        advance,
      ],
    );
  }

  /** Those of `advance` that start a segment, and those that take a step. */
  get entryPoints(): Record<"begin" | "advance", string[]> {
    return this.density.isWide
      ? { begin: ["begin", "ask_wide"], advance: ["absorb_wide", "advance", "ask_wide"] }
      : { begin: ["begin"], advance: ["advance"] };
  }

  record(): Module {
    return this.join(
      ["active_slots", "scalars", "segments"],
      ["chains", "stats", "status", "draws"],
      [...this.chainParts(), this.density.report(), record],
    );
  }

  mock(): Module {
    const { target, columns = [] } = this.batch;
    const parts = [random, mockSource(target.generate!, target.prepare, columns.length), mock];
    return this.join(["mock_requests", "columns"], ["raw", "points", "scalars"], parts);
  }

  stage(stage: Stage, { row, length }: StagedFit): Module {
    const constants = declared(
      {
        COPIES: stage.copies,
        TILE,
        RECORD_LENGTH: length,
        ROW_WIDTH: row.width,
        ROW_PHASE: ROW.phase,
      },
      {
        PHASE: stage.phase,
        PHASE_REFUSED: PHASE.refused,
        PHASE_INCOMPLETE: PHASE.incomplete,
      },
    );
    const parts = [constants, random, stageSource(stage, row.width), stageEntry];
    return this.join(["jobs", "tables", "points", "scalars"], ["records"], parts);
  }

  private chainParts(): string[] {
    return [activeSlots, chain, factorSource(this.vec, this.shape.dimension)];
  }

  private join(reads: BufferName[], writes: BufferName[], parts: string[]): Module {
    const bindings = (["sizes", ...reads, ...writes] as const).map((name, index) => {
      const space = index === 0
        ? "uniform"
        : index > reads.length
        ? "storage, read_write"
        : "storage";
      return `@group(0) @binding(${index}) var<${space}> ${name}: ${BUFFERS[name]};`;
    });
    const head = [
      this.constants(),
      vecSource(this.vec),
      types,
      this.density.types(),
      ...bindings,
    ];
    return { code: [...head, ...parts].join("\n"), reads, writes };
  }

  private constants(): string {
    const prefixed = (prefix: string, values: Record<string, number>): [string, number][] =>
      Object.entries(values).map((
        [name, value],
      ) => [prefix + name.replace(/[A-Z]/g, "_$&").toUpperCase(), value]);
    const integers = [
      ...Object.entries({
        WORKGROUP,
        DIMENSION: this.shape.dimension,
        BUNDLE: this.density.bundle,
        POINT_VECTORS: this.pointVectors,
        SCALARS: this.scalars,
        JOB_SCALARS: this.jobScalars,
        STATS_ROWS: segment.statsRows(this.shape),
        MAX_DEPTH: segment.MAX_DEPTH,
        LAGS: segment.LAGS,
        PENDING,
      }),
      ...prefixed("RECORD_", segment.RECORD),
      ...prefixed("WINDOW_", segment.WINDOW),
      ...prefixed("MOMENTS_", segment.MOMENTS),
    ];
    const { DIVERGENCE, START_RANGE } = segment;
    const floats = [
      ...Object.entries({
        DIVERGENCE,
        START_RANGE,
        START_ATTEMPTS,
        LARGEST_LOG_WEIGHT,
        INCOMPLETE,
      }),
      ...prefixed("", segment.ENDING),
    ];
    return declared(Object.fromEntries(integers), Object.fromEntries(floats));
  }
}

const declared = (integers: Record<string, number>, floats: Record<string, number>): string =>
  [
    ...Object.entries(integers).map(([name, value]) => `const ${name} = ${value}u;`),
    ...Object.entries(floats).map(([name, value]) => `const ${name} = ${value}f;`),
  ].join("\n");
