import { compileWasm } from "../../graph/wasm/compile.ts";
import type { Target } from "../../model/target.ts";
import { type Batch, shapeOf } from "../backend.ts";
import type { Kernels, Setup } from "./station.ts";

const compiled = new WeakMap<Target, Kernels>();

/** A batch's target as WebAssembly, compiled once. The f32 kernel is made only if `single` asks for it. */
export function setupFor({ target, count, columns }: Batch, single = false): Setup {
  if (!compiled.has(target)) {
    compiled.set(target, {
      shape: shapeOf(target),
      generate: target.generate && compileWasm(target.generate, "f64"),
      prepare: compileWasm(target.prepare, "f64"),
      report: compileWasm(target.report, "f64"),
      f64: compileWasm(target.density, "f64"),
    });
  }
  const kernels = compiled.get(target)!;
  if (single) kernels.f32 ??= compileWasm(target.density, "f32");
  return { kernels, count, columns };
}
