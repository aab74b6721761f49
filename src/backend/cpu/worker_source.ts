/**
 * Deno asks for read permission before it starts a worker from a file, even one that the program
 * has imported. So the worker's modules are imported as text and linked into blobs, which need none.
 * Each module that `worker.ts` imports a value from, directly or not, must be listed here.
 */
import chainGroup from "./chain_group.ts" with { type: "text" };
import parts from "./parts.ts" with { type: "text" };
import runner from "./runner.ts" with { type: "text" };
import fastPaths from "./fast_paths.ts" with { type: "text" };
import instances from "./instances.ts" with { type: "text" };
import worker from "./worker.ts" with { type: "text" };
import precision from "../precision.ts" with { type: "text" };
import evaluator from "../../graph/evaluator.ts" with { type: "text" };
import chainEvaluator from "../../graph/wasm/chain_evaluator.ts" with { type: "text" };
import encode from "../../wasm/encode.ts" with { type: "text" };
import wasmEvaluator from "../../graph/wasm/evaluator.ts" with { type: "text" };
import chain from "../../sampler/chain.ts" with { type: "text" };
import chees from "../../sampler/chees.ts" with { type: "text" };
import collect from "../../sampler/collect.ts" with { type: "text" };
import whitened from "../../sampler/whitened.ts" with { type: "text" };
import hamiltonian from "../../sampler/hamiltonian.ts" with { type: "text" };
import hmc from "../../sampler/hmc.ts" with { type: "text" };
import segment from "../../sampler/segment.ts" with { type: "text" };
import metric from "../../sampler/metric.ts" with { type: "text" };
import nuts from "../../sampler/nuts.ts" with { type: "text" };
import plan from "../../sampler/plan.ts" with { type: "text" };
import recorder from "../../sampler/recorder.ts" with { type: "text" };
import run from "../../sampler/run.ts" with { type: "text" };
import schedule from "../../sampler/schedule.ts" with { type: "text" };
import warmup from "../../sampler/warmup.ts" with { type: "text" };
import arrays from "../../stats/arrays.ts" with { type: "text" };
import autocovariance from "../../stats/autocovariance.ts" with { type: "text" };
import condense from "../../stats/condense.ts" with { type: "text" };
import diagnostics from "../../stats/diagnostics.ts" with { type: "text" };
import eigen from "../../stats/eigen.ts" with { type: "text" };
import interpolation from "../../stats/interpolation.ts" with { type: "text" };
import linalg from "../../stats/linalg.ts" with { type: "text" };
import mixing from "../../stats/mixing.ts" with { type: "text" };
import normal from "../../stats/normal.ts" with { type: "text" };
import random from "../../stats/random.ts" with { type: "text" };
import ranks from "../../stats/ranks.ts" with { type: "text" };
import running from "../../stats/running.ts" with { type: "text" };
import simd_tile from "../../stats/simd_tile.ts" with { type: "text" };
import standardise from "../../stats/standardise.ts" with { type: "text" };
import tile from "../../stats/tile.ts" with { type: "text" };

const SOURCES: Record<string, string> = {
  "/backend/cpu/chain_group.ts": chainGroup,
  "/backend/cpu/parts.ts": parts,
  "/backend/cpu/runner.ts": runner,
  "/backend/cpu/fast_paths.ts": fastPaths,
  "/backend/cpu/instances.ts": instances,
  "/backend/cpu/worker.ts": worker,
  "/backend/precision.ts": precision,
  "/graph/evaluator.ts": evaluator,
  "/graph/wasm/chain_evaluator.ts": chainEvaluator,
  "/wasm/encode.ts": encode,
  "/graph/wasm/evaluator.ts": wasmEvaluator,
  "/sampler/chain.ts": chain,
  "/sampler/chees.ts": chees,
  "/sampler/collect.ts": collect,
  "/sampler/whitened.ts": whitened,
  "/sampler/hamiltonian.ts": hamiltonian,
  "/sampler/hmc.ts": hmc,
  "/sampler/segment.ts": segment,
  "/sampler/metric.ts": metric,
  "/sampler/nuts.ts": nuts,
  "/sampler/plan.ts": plan,
  "/sampler/recorder.ts": recorder,
  "/sampler/run.ts": run,
  "/sampler/schedule.ts": schedule,
  "/sampler/warmup.ts": warmup,
  "/stats/arrays.ts": arrays,
  "/stats/autocovariance.ts": autocovariance,
  "/stats/condense.ts": condense,
  "/stats/diagnostics.ts": diagnostics,
  "/stats/eigen.ts": eigen,
  "/stats/interpolation.ts": interpolation,
  "/stats/linalg.ts": linalg,
  "/stats/mixing.ts": mixing,
  "/stats/normal.ts": normal,
  "/stats/random.ts": random,
  "/stats/ranks.ts": ranks,
  "/stats/running.ts": running,
  "/stats/simd_tile.ts": simd_tile,
  "/stats/standardise.ts": standardise,
  "/stats/tile.ts": tile,
};

const VALUE_IMPORT = /^((?:import|export) (?!type )[^;]*?from )"(\.[^"]+)"/gm;
/** Type imports are cut out, as they would need permission too, so the rest cannot be checked. */
const UNCHECKED = "// @ts-nocheck\n";
const linked = new Map<string, string>();

function link(path: string): string {
  if (!(path in SOURCES)) throw new Error(`worker_source.ts does not list ${path}`);
  if (!linked.has(path)) {
    const text = SOURCES[path].replace(VALUE_IMPORT, (_, head, relative) => {
      return `${head}"${link(new URL(relative, `file://${path}`).pathname)}"`;
    }).replace(/^import type [^;]*;/gm, "");
    linked.set(
      path,
      URL.createObjectURL(new Blob([UNCHECKED, text], { type: "application/typescript" })),
    );
  }
  return linked.get(path)!;
}

/** The URL from which to start a worker. */
export const workerUrl = (): string => link("/backend/cpu/worker.ts");
