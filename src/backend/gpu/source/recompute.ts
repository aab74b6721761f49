/**
 * A gradient's reverse pass needs the values of its forward pass, which for a wide model are more than a thread
 * has registers. So a cheap one that has not been used of late is computed again, as in checkpointing.
 */
import type { Expr } from "../../../graph/expr.ts";
import { nodesOf } from "../../../graph/walk.ts";
import type { WgslWriter } from "../../../graph/wgsl.ts";

/** A value that has not been used for this many statements gives up its register. */
export const REGISTER_LIFE = 48;
/** A value that takes more statements than this keeps its own. */
const CHEAP = 60;

/** An unsigned 0 that a compiler cannot see to be one, or to equal another. Otherwise it would undo the repeat. */
export const opaqueZero = (small: string, serial: number): string =>
  `((${small} + ${serial}u) >> 31u)`;

/**
 * Statements for `nodes`, which are in order, after which `writer` can name each of `roots`. A cheap node is
 * written where it is used, and so is an input, whose text `leaf` gives. `forward` is the forward pass.
 */
export function recomputing(
  writer: WgslWriter,
  nodes: readonly Expr[],
  roots: readonly Expr[],
  forward: readonly Expr[],
  leaf: (node: Expr) => string,
): string {
  const isLeaf = (node: Expr): boolean => node.args.length === 0 || node.op === "entry";
  const isForward = new Set(forward);
  const cheap = new Set(nodes.filter((node) => isLeaf(node) && node.op !== "constant"));
  for (const node of nodes.filter((own) => !isLeaf(own))) {
    // Putting off a step of the reverse pass must not hold another in its register.
    if (node.args.some((arg) => arg.op !== "constant" && !cheap.has(arg) && !isForward.has(arg))) {
      continue;
    }
    const cost = nodesOf([node], (other) => other !== node && (!cheap.has(other) || isLeaf(other)))
      .filter((other) => cheap.has(other)).length;
    if (cost <= CHEAP) cheap.add(node);
  }
  const lines: string[] = [];
  const used = new Map<Expr, number>();
  let [zero, zeroAt] = ["", -Infinity];
  const write = (node: Expr): void => {
    if (!isLeaf(node)) { for (const arg of node.args) refresh(arg); }
    if (node.op === "position" && lines.length > zeroAt + REGISTER_LIFE) {
      [zero, zeroAt] = [`zero${lines.length}`, lines.length];
      lines.push(`let ${zero} = f32(${opaqueZero("sizes.points", zeroAt)});`);
    }
    writer.rename(node, `value${lines.length}`);
    lines.push(
      writer.statements(
        [node],
        (own) => own.op === "position" ? `${leaf(own)} + ${zero}` : leaf(own),
      ),
    );
  };
  const refresh = (node: Expr): void => {
    if (!cheap.has(node)) return;
    if ((used.get(node) ?? -Infinity) < lines.length - REGISTER_LIFE) write(node);
    used.set(node, lines.length);
  };
  for (const node of nodes) if (!cheap.has(node) && node.op !== "constant") write(node);
  roots.forEach(refresh);
  return lines.join("\n");
}
