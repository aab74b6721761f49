// Multinomial NUTS, one leapfrog step per call: src/sampler/nuts.ts. `joins` is generated.

const TREE = MAX_DEPTH;

fn start_trajectory() {
  chains[me].stack[TREE].total = working.head.momentum;
  working.weight = 1.0;
  working.depth = 0u;
  working.leaf = 0u;
}

// At the start of a subtree, chooses the end from which it grows. A new tree has only one.
fn aim() {
  if (working.leaf > 0u) { return; }
  let turn = uniform_draw() < 0.5;
  if (working.depth == 0u) {
    chains[me].tail = working.head.state;
    chains[me].stack[TREE].first = working.head.momentum;
  } else if (turn) {
    let far = chains[me].tail;
    chains[me].tail = working.head.state;
    working.head.state = far;
    let momentum = chains[me].stack[TREE].first;
    chains[me].stack[TREE].first = working.head.momentum;
    working.head.momentum = momentum;
  }
  if (turn) { working.step = -working.step; }
  chains[me].stack[TREE].last = working.head.momentum;
  working.height = 0u;
  working.subtree_weight = 0.0;
}

fn finish(proposed: bool, diverged: bool, saturated: bool) -> Step {
  working.accept /= f32((1u << working.depth) - 1u + working.leaf);
  return Step(proposed, true, diverged, saturated, 0.0);
}

fn extend_trajectory(fall: f32) -> Step {
  working.leaf++;
  if (fall <= -DIVERGENCE) { return finish(false, true, false); }
  let weight = exp(clamp(fall, SMALLEST_LOG_WEIGHT, LARGEST_LOG_WEIGHT));
  working.accept += min(1.0, weight);
  working.subtree_weight += weight;
  let proposed = uniform_draw() * working.subtree_weight < weight;
  let unfinished = Step(proposed, false, false, false, 0.0);

  let momentum = working.head.momentum;
  chains[me].stack[working.height] = Span(momentum, momentum, momentum);
  working.height++;
  for (var carry = working.leaf; (carry & 1u) == 0u; carry >>= 1u) {
    working.height--;
    if (!joins(working.height - 1u, working.height)) { return finish(false, false, false); }
  }
  if (working.leaf < (1u << working.depth)) { return unfinished; }

  if (uniform_draw() * working.weight < working.subtree_weight) { accept_proposal(); }
  working.weight += working.subtree_weight;
  if (!joins(TREE, 0u)) { return finish(proposed, false, false); }
  if (working.depth + 1u == segments[slot].max_depth) { return finish(proposed, false, true); }
  working.depth++;
  working.leaf = 0u;
  return unfinished;
}
