// Multinomial NUTS, one leapfrog step per call: src/sampler/nuts.ts.

fn span_of(momentum: Vec) -> Span {
  return Span(momentum, momentum, momentum);
}

fn joined(early: Span, late: Span) -> Span {
  return Span(early.first, late.last, plus(early.total, late.total));
}

fn heads_on(a: Vec, b: Vec, total: Vec) -> bool {
  return inner(a, total) > 0.0 && inner(b, total) > 0.0;
}

fn turns(early: Span, late: Span) -> bool {
  return !(heads_on(early.first, late.last, plus(early.total, late.total))
    && heads_on(early.first, late.first, plus(early.total, late.first))
    && heads_on(early.last, late.last, plus(late.total, early.last)));
}

fn start_trajectory() {
  chains[me].total = working.head.momentum;
  working.weight = 1.0;
  working.depth = 0u;
  working.leaf = 0u;
}

// At the start of a subtree, chooses the end from which it grows. A new tree has only one.
fn aim() {
  if (working.leaf > 0u) { return; }
  let turn = uniform_draw() < 0.5;
  let head = working.head;
  if (turn && working.depth > 0u) { working.head = chains[me].tail; }
  if (turn || working.depth == 0u) { chains[me].tail = head; }
  if (turn) { working.step = -working.step; }
  chains[me].near = working.head.momentum;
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

  var span = span_of(working.head.momentum);
  for (var carry = working.leaf; (carry & 1u) == 0u; carry >>= 1u) {
    working.height--;
    let early = chains[me].stack[working.height];
    if (turns(early, span)) { return finish(false, false, false); }
    span = joined(early, span);
  }
  if (working.leaf < (1u << working.depth)) {
    chains[me].stack[working.height] = span;
    working.height++;
    return unfinished;
  }

  if (uniform_draw() * working.weight < working.subtree_weight) { accept_proposal(); }
  working.weight += working.subtree_weight;
  let tree = Span(chains[me].tail.momentum, chains[me].near, chains[me].total);
  if (turns(tree, span)) { return finish(proposed, false, false); }
  if (working.depth + 1u == segments[slot].max_depth) { return finish(proposed, false, true); }
  chains[me].total = plus(tree.total, span.total);
  working.depth++;
  working.leaf = 0u;
  return unfinished;
}
