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

// Takes in the gradient at `working.position`, and returns the next phase.
fn consume(phase: u32) -> u32 {
  let density = density_at(me, working.position);
  if (!density.complete) { return end_segment(INCOMPLETE); }
  absorb(density);
  let gradients = stats[me].gradients + 1.0;
  stats[me].gradients = gradients;

  let spare = working.current ^ 1u;
  var step = Step(true, true, false, false, 0.0);
  if (phase == MOVING) {
    step = extend_trajectory(kick(density.finite));
  } else if (density.finite) {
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
  store_chain(consume(phase));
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
    working.head.state.z = whiten(working.position);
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

// Asks for the next gradient, unless the segment is over, and saves the state for the next dispatch.
fn store_chain(phase: u32) {
  working.position = locate(working.head.state.z);
  if (phase == IDLE) {
    withdraw(me);
  } else {
    request(me, working.position);
  }
  chains[me].working = working;
  chains[me].phase = phase;
}
