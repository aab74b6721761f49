/**
 * One NUTS transition for four chains at once, as WebAssembly. The lanes build their trees in step, and
 * one that has finished waits. Each takes the same random numbers as `Nuts`, which is its twin.
 */
import { cached } from "../cached.ts";
import type { Expr, Operand } from "../graph/expr.ts";
import { ifLess, inner, min, when } from "../graph/functions.ts";
import { Assembly } from "../graph/wasm/assembly.ts";
import { layoutOf } from "../graph/wasm/chain_evaluator.ts";
import { type Assignment, copy, copyIf, Machine } from "../graph/wasm/machine.ts";
import { CALL_IMPORT, FLOW, get, I32, i32, set } from "../wasm/encode.ts";
import { writeNormals, writeUniform } from "./compiled_random.ts";
import { LARGEST_LOG_WEIGHT } from "./nuts.ts";
import { DIVERGENCE, MAX_DEPTH } from "./segment.ts";
import type { VectorisedKernel } from "./vectorised.ts";

/** The arguments, and then: the leaves of the growing subtree, those made, those still to merge, and the top of the stack. */
const [DEPTH_LEFT, END, SIZE, LEAF, CARRY, TOP] = [0, 1, 2, 3, 4, 5];

/** A stretch of trajectory: its momenta at both ends, and the sum of them all. */
type Span = Record<"first" | "last" | "total", Expr[]>;

const added = (a: readonly Expr[], b: readonly Expr[], times: Operand = 1): Expr[] =>
  a.map((own, k) => own.add(b[k].mul(times)));
const reset = (span: Span, momentum: readonly Expr[]): Assignment[] =>
  Object.values(span).flatMap((part) => copy(part, momentum));

const compiled = new Map<number, VectorisedKernel["nuts"]>();

export const compileNuts = (dimension: number): VectorisedKernel["nuts"] =>
  cached(compiled, dimension, () => write(dimension));

function write(n: number): VectorisedKernel["nuts"] {
  const layout = layoutOf({ dimension: n, scalars: 0 });
  const assembly = new Assembly(6, layout.spare);
  const machine = new Machine(assembly);
  const [vector, one] = [() => machine.allocate(n), () => machine.allocate(1)[0]];
  const [active, step, accept, steps, diverged, saturated] = machine.allocate(6);
  const [energy, weight, subtreeWeight, leafWeight, u] = machine.allocate(5);
  const random = machine.allocate(4);
  const [state, candidate] = [0, 1].map(() => ({
    z: vector(),
    gradient: vector(),
    logDensity: one(),
  }));
  // The head is where the density reads and writes.
  const [logDensity, ...gradient] = machine.at(layout.outputs, 1 + n);
  const head = { z: machine.at(layout.z, n), gradient, logDensity, momentum: vector() };
  const tail = { z: vector(), gradient: vector(), momentum: vector() };
  const all = (
    { z, gradient, logDensity }: typeof state,
  ): Expr[] => [...z, ...gradient, logDensity];
  const ends = [head, tail].map(({ z, gradient, momentum }) => [...z, ...gradient, ...momentum]);
  const spanBytes = 48 * n;
  const spanAt = (address: number, local?: number): Span => {
    const [first, last, total] = [0, 1, 2].map((k) => machine.at(address + 16 * n * k, n, local));
    return { first, last, total };
  };
  const tree = spanAt(assembly.reserve(spanBytes));
  const stack = assembly.reserve(spanBytes * (MAX_DEPTH + 1));
  const [below, top] = [spanAt(stack - spanBytes, TOP), spanAt(stack, TOP)];

  const uniform = (flag: Expr, into: Expr): void => writeUniform(machine, random, flag, into);
  const step32 = (local: number, by: number): void =>
    assembly.emit(get(local), i32(by), I32.add, set(local));
  /** Appends `next` to `span`, and stops the lanes in which the whole, or either part with a step of the other, turns back. */
  const extend = (span: Span, next: Span): void => {
    const [whole, early, late] = [
      added(span.total, next.total),
      added(span.total, next.first),
      added(next.total, span.last),
    ];
    const tests = [
      [span.first, whole],
      [next.last, whole],
      [span.first, early],
      [next.first, early],
      [span.last, late],
      [next.last, late],
    ];
    const goesOn = tests.reduce((flag, [a, b]) => when(inner(a, b), flag, 0), active);
    machine.assign(...copy(span.total, whole), ...copy(span.last, next.last), [active, goesOn]);
  };

  writeNormals(machine, uniform, active, head.momentum);
  machine.assign(
    ...copy(all(head), all(state)),
    ...copy(ends[1], [...state.z, ...state.gradient, ...head.momentum]),
    ...reset(tree, head.momentum),
    [energy, inner(head.momentum, head.momentum).mul(0.5).sub(state.logDensity)],
    ...copy([weight, accept, steps, diverged, saturated], [1, 0, 0, 0, 0]),
  );
  assembly.emit(i32(1), set(SIZE), FLOW.loop);
  {
    // A subtree as long as the tree starts at either end.
    uniform(active, u);
    const turns = ifLess(u, 0.5, active, 0);
    const [these, those] = [[...ends[0], ...tree.first], [...ends[1], ...tree.last]];
    machine.assign(...copyIf(turns, these, those), ...copyIf(turns, those, these), [
      step,
      when(turns, step.neg(), step),
    ], [subtreeWeight, 0]);
    assembly.emit(i32(0), set(LEAF), i32(0), set(TOP), FLOW.loop);
    {
      const halfway = added(head.momentum, head.gradient, step.mul(0.5));
      machine.assign(
        ...copy(head.momentum, halfway),
        ...copyIf(active, head.z, added(head.z, halfway, step)),
      );
      assembly.emit(get(END), CALL_IMPORT);
      const fall = energy.sub(inner(halfway, halfway).mul(0.5)).add(head.logDensity);
      // Anything that is not finite fails one of these comparisons.
      const holds = ifLess(-DIVERGENCE, fall, ifLess(fall, 3e38, active, 0), 0);
      const own = when(holds, min(when(holds, fall, 0), LARGEST_LOG_WEIGHT).exp(), 0);
      machine.assign(
        ...copy(head.momentum, halfway),
        ...reset(top, halfway),
        [steps, steps.add(active)],
        [diverged, diverged.add(active).sub(holds)],
        [active, holds],
        [leafWeight, own],
        [accept, accept.add(min(own, 1))],
        [subtreeWeight, subtreeWeight.add(own)],
      );
      uniform(active, u);
      machine.assign(
        ...copyIf(ifLess(u.mul(subtreeWeight), leafWeight, active, 0), all(candidate), all(head)),
      );

      // The finished parts merge as the bits of the leaf's number carry.
      step32(LEAF, 1);
      assembly.emit(
        get(LEAF),
        set(CARRY),
        FLOW.block,
        FLOW.loop,
        get(CARRY),
        i32(1),
        I32.and,
        FLOW.leaveLoopIf,
      );
      extend(below, top);
      step32(TOP, -spanBytes);
      assembly.emit(
        get(CARRY),
        i32(1),
        I32.shiftRight,
        set(CARRY),
        FLOW.repeat,
        FLOW.end,
        FLOW.end,
      );
      step32(TOP, spanBytes);
      assembly.emit(
        get(LEAF),
        get(SIZE),
        I32.lessThan,
        machine.any(active),
        I32.and,
        FLOW.repeatIf,
        FLOW.end,
      );
    }
    // Favouring the new half over the old carries a draw further from the last.
    uniform(active, u);
    machine.assign(
      ...copyIf(ifLess(u.mul(weight), subtreeWeight, active, 0), all(state), all(candidate)),
      [weight, weight.add(subtreeWeight)],
    );
    extend(tree, spanAt(stack));
    step32(DEPTH_LEFT, -1);
    assembly.emit(get(SIZE), get(SIZE), I32.add, set(SIZE));
    assembly.emit(
      i32(0),
      get(DEPTH_LEFT),
      I32.lessThan,
      machine.any(active),
      I32.and,
      FLOW.repeatIf,
      FLOW.end,
    );
  }
  machine.assign([saturated, active]);

  const { module, firstPoint } = assembly.finish(2, true);
  if (firstPoint > layout.count) {
    throw new Error("the sampler does not fit the room that a density leaves it");
  }
  const named = {
    z: state.z[0],
    gradient: state.gradient[0],
    logDensity: state.logDensity,
    random: random[0],
    active,
    step,
    accept,
    steps,
    diverged,
    saturated,
  };
  const places = Object.entries(named).map((
    [name, variable],
  ) => [name, machine.addressOf(variable) / 16]);
  return { module, places: Object.fromEntries(places) };
}
