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
  chains[me].tail = walker.head;
  chains[me].tree = span_of(walker.head.momentum);
  walker.weight = 1.0;
  walker.depth = 0u;
  walker.leaf = 0u;
}

// At the start of a subtree, chooses the end from which it grows.
fn aim() {
  if (walker.leaf > 0u) { return; }
  if (uniform_draw() < 0.5) {
    let other = chains[me].tail;
    chains[me].tail = walker.head;
    walker.head = other;
    let first = chains[me].tree.first;
    chains[me].tree.first = chains[me].tree.last;
    chains[me].tree.last = first;
    walker.step = -walker.step;
  }
  walker.height = 0u;
  walker.subtree_weight = 0.0;
}

fn finish(diverged: bool, saturated: bool) -> Step {
  walker.accept /= f32((1u << walker.depth) - 1u + walker.leaf);
  return Step(true, diverged, saturated, 0.0);
}

fn extend_trajectory(fall: f32) -> Step {
  walker.leaf++;
  if (fall <= -DIVERGENCE) { return finish(true, false); }
  let weight = exp(clamp(fall, -80.0, LARGEST_LOG_WEIGHT));
  walker.accept += min(1.0, weight);
  walker.subtree_weight += weight;
  if (uniform_draw() * walker.subtree_weight < weight) { chains[me].candidate = walker.head.state; }

  var span = span_of(walker.head.momentum);
  for (var carry = walker.leaf; (carry & 1u) == 0u; carry >>= 1u) {
    walker.height--;
    let early = chains[me].stack[walker.height];
    if (turns(early, span)) { return finish(false, false); }
    span = joined(early, span);
  }
  if (walker.leaf < (1u << walker.depth)) {
    chains[me].stack[walker.height] = span;
    walker.height++;
    return Step();
  }

  if (uniform_draw() * walker.weight < walker.subtree_weight) { chains[me].state = chains[me].candidate; }
  walker.weight += walker.subtree_weight;
  let tree = chains[me].tree;
  if (turns(tree, span)) { return finish(false, false); }
  if (walker.depth + 1u == legs[slot].max_depth) { return finish(false, true); }
  chains[me].tree = joined(tree, span);
  walker.depth++;
  walker.leaf = 0u;
  return Step();
}
