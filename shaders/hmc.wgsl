// HMC of jittered length, one leapfrog step per call: src/sampler/hmc.ts. The walker's `height`
// holds the steps wanted, and its `leaf` the steps taken.

fn start_trajectory() {
  let index = legs[slot].elapsed + u32(tallies[me].iterations);
  let jitter = f32(reverseBits(index + 1u)) / 4294967296.0;
  walker.height = u32(clamp(ceil(jitter * legs[slot].path_length / walker.step), 1.0, 1e9));
  walker.leaf = 0u;
}

fn aim() {}

fn extend_trajectory(fall: f32) -> Step {
  let steps = min(walker.height, (1u << legs[slot].max_depth) - 1u);
  let saturated = walker.height > steps;
  if (fall <= -DIVERGENCE) { return Step(false, true, true, saturated, 0.0); }
  walker.leaf++;
  if (walker.leaf < steps) { return Step(); }

  walker.accept = exp(clamp(fall, -80.0, 0.0));
  let z = walker.head.state.z;
  let before = chains[me].states[walker.current].z;
  let spread = inner(z, z) - inner(before, before);
  let slope = walker.accept * f32(steps) * walker.step * spread * inner(z, walker.head.momentum);
  let accepted = uniform_draw() < walker.accept;
  if (accepted) { accept_proposal(); }
  return Step(accepted, true, false, saturated, slope);
}
