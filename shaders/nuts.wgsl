// Multinomial NUTS, one leapfrog step per call: src/sampler/nuts.ts.

const LARGEST_LOG_WEIGHT = 60.0;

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
  chains[me].total = walker.head.momentum;
  walker.weight = 1.0;
  walker.depth = 0u;
  walker.leaf = 0u;
}

// At the start of a subtree, chooses the end from which it grows. A new tree has only one.
fn aim() {
  if (walker.leaf > 0u) { return; }
  let turn = uniform_draw() < 0.5;
  let head = walker.head;
  if (turn && walker.depth > 0u) { walker.head = chains[me].tail; }
  if (turn || walker.depth == 0u) { chains[me].tail = head; }
  if (turn) { walker.step = -walker.step; }
  chains[me].near = walker.head.momentum;
  walker.height = 0u;
  walker.subtree_weight = 0.0;
}

fn finish(proposed: bool, diverged: bool, saturated: bool) -> Step {
  walker.accept /= f32((1u << walker.depth) - 1u + walker.leaf);
  return Step(proposed, true, diverged, saturated, 0.0);
}

fn extend_trajectory(fall: f32) -> Step {
  walker.leaf++;
  if (fall <= -DIVERGENCE) { return finish(false, true, false); }
  let weight = exp(clamp(fall, -80.0, LARGEST_LOG_WEIGHT));
  walker.accept += min(1.0, weight);
  walker.subtree_weight += weight;
  let proposed = uniform_draw() * walker.subtree_weight < weight;
  let unfinished = Step(proposed, false, false, false, 0.0);

  var span = span_of(walker.head.momentum);
  for (var carry = walker.leaf; (carry & 1u) == 0u; carry >>= 1u) {
    walker.height--;
    let early = chains[me].stack[walker.height];
    if (turns(early, span)) { return finish(false, false, false); }
    span = joined(early, span);
  }
  if (walker.leaf < (1u << walker.depth)) {
    chains[me].stack[walker.height] = span;
    walker.height++;
    return unfinished;
  }

  if (uniform_draw() * walker.weight < walker.subtree_weight) { accept_proposal(); }
  walker.weight += walker.subtree_weight;
  let tree = Span(chains[me].tail.momentum, chains[me].near, chains[me].total);
  if (turns(tree, span)) { return finish(proposed, false, false); }
  if (walker.depth + 1u == legs[slot].max_depth) { return finish(proposed, false, true); }
  chains[me].total = plus(tree.total, span.total);
  walker.depth++;
  walker.leaf = 0u;
  return unfinished;
}
