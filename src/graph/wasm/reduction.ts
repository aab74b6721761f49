import type { Expr } from "../expr.ts";
import { type Code, get, i32, LANES, set, V128 } from "../../wasm/encode.ts";
import { FORMAT, Writer } from "./writer.ts";

/**
 * The code for one reduction. Lanes gather a block of points in the loop's precision, and each
 * block is then added to an f64 total, so rounding does not grow with the number of points.
 */
export interface Accumulator {
  /** Takes in a vector of terms, keeping only the lanes set in `mask` if one is given. */
  add(term: Expr, mask?: Code): void;
  /** Moves the block into the total. */
  flush(): void;
  /** Code that pushes the result in both f64 lanes. */
  result(): Code[];
}

/** Vectors per block. A product of this many mantissas stays below 2^64. */
export const BLOCK = 64;

const F64 = LANES.f64;
const swapped = (vector: Code): Code[] => [vector, vector, V128.shuffle(2, 3, 0, 1)];

/** The vector's lanes as f64 pairs. */
function widened(loop: Writer, vector: Code): Code[][] {
  if (loop.precision === "f64") return [[vector]];
  return [[vector, V128.promoteLow], [...swapped(vector), V128.promoteLow]];
}

/** An unmasked term must have been written as an addend. */
export function sumAccumulator(loop: Writer): Accumulator & { addValue(value: Code[]): void } {
  const { assembly, lanes } = loop;
  const [block, total] = [assembly.keep(loop.constant(0)), assembly.keep(loop.constant(0))];
  const addValue = (value: Code[]): void =>
    assembly.emit(...value, get(block), lanes.add, set(block));
  return {
    addValue,
    add(term, mask) {
      if (mask) addValue([loop.value(term), mask, V128.and]);
      else assembly.emit(...loop.plus(get(block), term), set(block));
    },
    flush() {
      for (const pair of widened(loop, get(block))) {
        assembly.emit(...pair, get(total), F64.add, set(total));
      }
      assembly.emit(loop.constant(0), set(block));
    },
    result: () => [get(total), ...swapped(get(total)), F64.add],
  };
}

/** Code that pushes the sum of a vector's lanes in both f64 lanes. */
export function sumOfLanes(loop: Writer, vector: Code): Code[] {
  const pairs = widened(loop, vector);
  const pair = get(loop.assembly.keep(...pairs.flat(), pairs.length > 1 ? F64.add : []));
  return [pair, ...swapped(pair), F64.add];
}

/**
 * Σ log a with no logarithm in the loop: mantissas are multiplied and exponents added. Any a that
 * is not a positive, finite, normal number makes the result NaN. `slots` pushes the number of
 * lanes that pass through, spare ones included.
 */
export function logAccumulator(
  loop: Writer,
  slots: Code,
  logOf: (value: Code[]) => Code,
): Accumulator {
  const { assembly, lanes } = loop;
  const { bits, bias } = FORMAT[loop.precision];
  const wide = new Writer(assembly, "f64");
  const product = assembly.keep(loop.constant(1));
  const exponents = assembly.keep(loop.constant(0));
  const worst = assembly.keep(loop.constant(0));
  const total = sumAccumulator(loop);
  return {
    add(term, mask) {
      const a = get(
        assembly.keep(loop.value(term), ...mask ? [loop.constant(1), mask, V128.select] : []),
      );
      assembly.emit(a, ...loop.toMantissa(), get(product), lanes.mul, set(product));
      // Less one, a zero exponent wraps round to join infinity, NaN and negative numbers at the top.
      const exponent = get(
        assembly.keep(a, i32(bits), lanes.shiftRight, loop.integer(1n), V128.subtract32),
      );
      assembly.emit(exponent, get(exponents), lanes.addIntegers, set(exponents));
      assembly.emit(exponent, get(worst), V128.maxUnsigned32, set(worst));
    },
    flush() {
      const carried = [
        get(product),
        i32(bits),
        lanes.shiftRight,
        get(exponents),
        lanes.addIntegers,
      ];
      total.addValue([...carried, ...loop.toFloat(), loop.constant(bias), lanes.sub]);
      total.flush();
      assembly.emit(get(product), ...loop.toMantissa(), set(product));
      assembly.emit(loop.constant(0), set(exponents));
    },
    result() {
      const limit = assembly.vector(new Uint32Array(4).fill(2 * bias));
      // An f64 lane has its exponent in its low word.
      const words = loop.precision === "f32" ? [0, 1, 2, 3] : [0, 0, 2, 2];
      const valid = [get(worst), get(worst), V128.shuffle(...words), limit, V128.belowUnsigned32];
      const checked = assembly.keep(get(product), loop.constant(NaN), ...valid, V128.select);
      const pairs = widened(loop, get(checked));
      const pair = get(assembly.keep(...pairs.flat(), pairs.length > 1 ? F64.mul : []));
      const logarithm = logOf([pair, ...swapped(pair), F64.mul]);
      const biases = [slots, wide.constant(bias - 1), F64.mul];
      return [
        ...total.result(),
        ...biases,
        F64.sub,
        wide.constant(Math.LN2),
        F64.mul,
        logarithm,
        F64.add,
      ];
    },
  };
}
