// HMC of jittered length, one leapfrog step per call: src/sampler/hmc.ts. `working.height` holds
// the steps wanted, and `working.leaf` the steps taken.

// Keeps the conversion to u32 in range.
const MOST_STEPS_WANTED = 1e9;

fn start_trajectory() {
  let index = segments[slot].elapsed + u32(stats[me].iterations);
  let jitter = f32(reverseBits(index + 1u)) / 4294967296.0;
  let wanted = ceil(jitter * segments[slot].path_length / working.step);
  working.height = u32(clamp(wanted, 1.0, MOST_STEPS_WANTED));
  working.leaf = 0u;
}

fn aim() {}

fn extend_trajectory(fall: f32) -> Step {
  let steps = min(working.height, (1u << segments[slot].max_depth) - 1u);
  let saturated = working.height > steps;
  if (fall <= -DIVERGENCE) { return Step(false, true, true, saturated, 0.0); }
  working.leaf++;
  if (working.leaf < steps) { return Step(); }

  working.accept = exp(clamp(fall, SMALLEST_LOG_WEIGHT, 0.0));
  let z = working.head.state.z;
  let before = chains[me].states[working.current].z;
  let spread = inner(z, z) - inner(before, before);
  let slope = working.accept * f32(steps) * working.step * spread * inner(z, working.head.momentum);
  let accepted = uniform_draw() < working.accept;
  if (accepted) { accept_proposal(); }
  return Step(accepted, true, false, saturated, slope);
}
