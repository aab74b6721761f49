/** Random numbers for four chains at once, as WebAssembly. Each lane gives those of a `Random`. */
import type { Expr } from "../graph/expr.ts";
import { ifLess, inner } from "../graph/functions.ts";
import { copy, copyIf, type Machine } from "../graph/wasm/machine.ts";
import { type Code, FLOW, i32, LANES, V128 } from "../wasm/encode.ts";

/** xoshiro128++, as `Random` has it. Only the lanes of `flag` move on. */
export function writeUniform(
  machine: Machine,
  state: readonly Expr[],
  flag: Expr,
  into: Expr,
): void {
  const { assembly } = machine;
  const { addIntegers, shiftLeft, shiftRight, sub } = LANES.f32;
  const hold = (...parts: Code[]): Code => assembly.hold(...parts);
  const rotated = (word: Code, bits: number): Code =>
    [word, i32(bits), shiftLeft, word, i32(32 - bits), shiftRight, V128.or].flat();
  const [a, b, oldC, oldD] = state.map((word) => hold(machine.load(word)));
  const [c, d, mask] = [
    hold(oldC, a, V128.xor),
    hold(oldD, b, V128.xor),
    hold(machine.maskOf(flag)),
  ];
  const word = hold(rotated(hold(a, oldD, addIntegers), 7), a, addIntegers);
  const next = [[a, d, V128.xor], [b, c, V128.xor], [c, b, i32(9), shiftLeft, V128.xor], [
    rotated(d, 11),
  ]];
  state.forEach((own, k) =>
    machine.store(own, ...next[k], [a, b, oldC, oldD][k], mask, V128.select)
  );
  // The top 23 bits become a number from 1 to 2, which is then brought to the middle of its step.
  const [one, nearlyOne] = [1, 1 - 2 ** -24].map((value) =>
    assembly.vector(new Float32Array(4).fill(value))
  );
  machine.store(into, word, i32(9), shiftRight, one, V128.or, nearlyOne, sub);
}

/** The polar method. Each pair is drawn until every lane has one inside the circle. */
export function writeNormals(
  machine: Machine,
  uniform: (flag: Expr, into: Expr) => void,
  active: Expr,
  into: readonly Expr[],
): void {
  const [waiting, first, second] = machine.allocate(3);
  const pairs = Array.from({ length: Math.ceil(into.length / 2) }, () => machine.allocate(2));
  for (const pair of pairs) {
    machine.assign([waiting, active], ...copy(pair, [0.5, 0.5]));
    machine.assembly.emit(FLOW.loop);
    uniform(waiting, first);
    uniform(waiting, second);
    const drawn = [first, second].map((own) => own.mul(2).sub(1));
    const isInside = ifLess(inner(drawn, drawn), 1, waiting, 0);
    machine.assign(...copyIf(isInside, pair, drawn), [waiting, waiting.sub(isInside)]);
    machine.assembly.emit(machine.any(waiting), FLOW.repeatIf, FLOW.end);
  }
  const normals = pairs.flatMap((pair) => {
    const radius2 = inner(pair, pair);
    return pair.map((own) => own.mul(radius2.log().mul(-2).div(radius2).sqrt()));
  });
  machine.assign(...copy(into, normals));
}
