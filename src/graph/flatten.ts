/** Programs as plain data, which another process can be sent. */
import { count, Expr, intern } from "./expr.ts";
import type { Applied, Op } from "./ops.ts";
import type { Program } from "./program.ts";
import { nodesOf } from "./walk.ts";

/** A node is named by its place in `nodes`, where operands come first. */
export interface FlatProgram {
  nodes: { op: Op; args: number[]; value: number }[];
  lists: Record<keyof Program, number[]>;
}

function mapLists<From, To>(
  lists: Record<keyof Program, readonly From[]>,
  change: (item: From) => To,
): Record<keyof Program, To[]> {
  return {
    columns: lists.columns.map(change),
    scalars: lists.scalars.map(change),
    positions: lists.positions.map(change),
    outputs: lists.outputs.map(change),
    columnOutputs: lists.columnOutputs.map(change),
  };
}

export function flatten(source: Program): FlatProgram {
  const nodes = nodesOf(Object.values(mapLists(source, (node) => node)).flat());
  const places = new Map(nodes.map((node, place) => [node, place]));
  const placeOf = (node: Expr): number => places.get(node)!;
  return {
    nodes: nodes.map(({ op, args, value }) => ({ op, args: args.map(placeOf), value })),
    lists: mapLists(source, placeOf),
  };
}

/** The same graph, node for node: nothing is simplified a second time. */
export function unflatten({ nodes, lists }: FlatProgram): Program {
  const made: Expr[] = [];
  for (const { op, args, value } of nodes) {
    const operands = args.map((place) => made[place]);
    if (op === "count") made.push(count);
    else if (op === "index" || args.length === 0) made.push(new Expr(op, operands, value));
    else made.push(intern(op as Applied, operands));
  }
  return mapLists(lists, (place) => made[place]);
}
