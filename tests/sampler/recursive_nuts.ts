/** NUTS as it is published: a recursion that keeps every point. It asks for the same random numbers. */

const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
const moved = (a, scale, b) => a.map((value, i) => value + scale * b[i]);

function turnsBack(points) {
  const total = points.map(({ p }) => p).reduce((a, b) => moved(a, 1, b));
  return !(dot(points[0].p, total) > 0 && dot(points.at(-1).p, total) > 0);
}

/** Stan's criterion for two stretches that meet: the whole, and each with one step of the other. */
const joinTurns = (early, late) =>
  [[...early, ...late], [...early, late[0]], [early.at(-1), ...late]].some(turnsBack);

/** One iteration. `density(q)` gives the log-density and its gradient. */
export function recursiveNuts(density, start, stepSize, maxDepth, random) {
  const energyOf = ({ q, p }) => dot(p, p) / 2 - density(q).log;
  const origin = { q: start, p: [...random.normals(new Float64Array(start.length))] };
  const result = { draw: start, steps: 0, diverged: false };
  let candidate, subtreeWeight;

  /** The 2^depth points after `from`, or nothing if they diverge or turn back. */
  function build(from, step, depth) {
    if (depth > 0) {
      const early = build(from, step, depth - 1);
      const late = early && build(early.at(-1), step, depth - 1);
      return late && !joinTurns(early, late) ? [...early, ...late] : undefined;
    }
    const half = moved(from.p, step / 2, density(from.q).gradient);
    const q = moved(from.q, step, half);
    const point = { q, p: moved(half, step / 2, density(q).gradient) };
    const rise = energyOf(point) - energyOf(origin);
    result.steps++;
    result.diverged = !(rise < 1000);
    if (result.diverged) return undefined;
    subtreeWeight += Math.exp(-rise);
    if (random.uniform() < Math.exp(-rise) / subtreeWeight) candidate = q;
    return [point];
  }

  let [tree, weight, step] = [[origin], 1, stepSize];
  for (let depth = 0; depth < maxDepth; depth++) {
    if (random.uniform() < 0.5) [tree, step] = [tree.toReversed(), -step];
    subtreeWeight = 0;
    const subtree = build(tree.at(-1), step, depth);
    if (!subtree) break;
    if (random.uniform() < subtreeWeight / weight) result.draw = candidate;
    if (joinTurns(tree, subtree)) break;
    [tree, weight] = [[...tree, ...subtree], weight + subtreeWeight];
  }
  return result;
}
