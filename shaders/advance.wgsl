// One thread per chain: takes in a gradient and asks for the next. See src/sampler/chain.ts.
// nuts.wgsl or hmc.wgsl supplies `start_trajectory`, `aim` and `extend_trajectory`.

fn complete_iteration(step: Step) {
  let index = u32(stats[me].iterations);
  stats[me].iterations = f32(index + 1u);
  stats[me].accept += working.accept;
  stats[me].divergences += f32(step.diverged);
  stats[me].saturated += f32(step.saturated);
  stats[me].path_gradient += step.path_gradient;
  let push = segments[slot].gain * (working.accept - segments[slot].target_accept);
  let log_step = chains[me].log_step + push / sqrt(1.0 + f32(index) / 2.0);
  chains[me].log_step = log_step;
  if (index >= segments[slot].iterations / 2u) { stats[me].log_step += log_step; }

  working.head.state = chains[me].states[working.current];
  chains[me].pending[index % PENDING] = working.head.state;
}

fn start_iteration() {
  working.head.momentum = normal_draws();
  working.energy = energy();
  working.step = select(segments[slot].step_size, exp(chains[me].log_step), segments[slot].gain > 0.0);
  working.accept = 0.0;
  start_trajectory();
}

fn end_segment(ending: f32) -> u32 {
  stats[me].ending = ending;
  return IDLE;
}

// Gives the head the density at the chain's position.
fn absorb() -> Found {
  let density = density_at(me, chains[me].position);
  working.head.state.gradient = whiten_gradient(density.gradient);
  working.head.state.log_density = density.log;
  return Found(u32(density.finite), u32(density.complete));
}

// Asks for the next gradient, unless the segment is over.
fn ask(phase: u32, z: Vec) {
  let position = locate(z);
  chains[me].position = position;
  if (phase == IDLE) {
    withdraw(me);
  } else {
    request(me, position);
  }
}

// Takes a step with the head's gradient, and returns the next phase.
fn consume(phase: u32, found: Found) -> u32 {
  if (found.complete == 0u) { return end_segment(INCOMPLETE); }
  let finite = found.finite != 0u;
  let gradients = stats[me].gradients + 1.0;
  stats[me].gradients = gradients;

  let spare = working.current ^ 1u;
  var step = Step(true, true, false, false, 0.0);
  if (phase == MOVING) {
    step = extend_trajectory(kick(finite));
  } else if (finite) {
    accept_proposal();
  } else {
    if (gradients >= START_ATTEMPTS) { return end_segment(NOT_FINITE); }
    working.head.state.z = add_scaled(Vec(), 0.5, working.head.state.z);
    return STARTING;
  }
  if (step.proposed) { chains[me].states[spare] = working.head.state; }

  if (step.done) {
    if (phase == MOVING) { complete_iteration(step); }
    let spent = u32(gradients) >= segments[slot].gradient_limit;
    if (spent || u32(stats[me].iterations) == segments[slot].iterations) { return end_segment(FINISHED); }
    start_iteration();
  }
  aim();
  drift();
  return MOVING;
}

@compute @workgroup_size(WORKGROUP)
fn advance(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  let phase = chains[me].phase;
  if (phase == IDLE) { return; }
  working = chains[me].working;
  var found = chains[me].found;
  if (!IS_WIDE) { found = absorb(); }
  store_chain(consume(phase, found));
}

// A wide model's registers do not hold the sampler and the density at once, so these run before and after.
@compute @workgroup_size(WORKGROUP)
fn absorb_wide(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  if (chains[me].phase == IDLE) { return; }
  chains[me].found = absorb();
  chains[me].working.head.state.gradient = working.head.state.gradient;
  chains[me].working.head.state.log_density = working.head.state.log_density;
}

@compute @workgroup_size(WORKGROUP)
fn ask_wide(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  if (chains[me].is_asking == 0u) { return; }
  chains[me].is_asking = 0u;
  ask(chains[me].phase, chains[me].working.head.state.z);
}

// Starts the chains whose slot has a new segment. It runs once, at the start of a submit.
@compute @workgroup_size(WORKGROUP)
fn begin(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  if (chains[me].serial == segments[slot].serial) { return; }
  chains[me].serial = segments[slot].serial;
  chains[me].log_step = log(segments[slot].step_size);
  chains[me].recorded = 0u;
  clear_counters();
  working = chains[me].working;
  if (segments[slot].chains_per_start == 0u) {
    working.head.state.z = whiten(chains[me].position);
  } else {
    start_afresh();
  }
  store_chain(STARTING);
}

fn clear_counters() {
  stats[me].iterations = 0.0;
  stats[me].gradients = 0.0;
  stats[me].divergences = 0.0;
  stats[me].accept = 0.0;
  stats[me].log_step = 0.0;
  stats[me].log_density = 0.0;
  stats[me].ridge_margin = -POISON;
  stats[me].saturated = 0.0;
  stats[me].path_gradient = 0.0;
  stats[me].ending = 0.0;
}

fn start_afresh() {
  let index = me % sizes.chains;
  working.random = threefry(segments[slot].key, vec4u(index, 0u, FOR_CHAIN, 0u));
  var random = threefry(segments[slot].key, vec4u(index / segments[slot].chains_per_start, 0u, FOR_START, 0u));
  var z = Vec();
  for (var i = 0u; i < DIMENSION; i++) {
    z = add_scaled(z, START_RANGE * (2.0 * next_uniform(&random) - 1.0), unit(i));
  }
  working.head.state.z = z;
}

// Saves the state for the next dispatch.
fn store_chain(phase: u32) {
  chains[me].working = working;
  chains[me].phase = phase;
  if (IS_WIDE) {
    chains[me].is_asking = 1u;
  } else {
    ask(phase, working.head.state.z);
  }
}
