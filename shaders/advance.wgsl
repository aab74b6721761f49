// One thread per chain: takes in a gradient and asks for the next. See src/sampler/chain.ts.
// nuts.wgsl or hmc.wgsl supplies `start_trajectory`, `aim` and `extend_trajectory`.

fn complete_iteration(step: Step) {
  let index = u32(tallies[me].iterations);
  tallies[me].iterations = f32(index + 1u);
  tallies[me].accept += walker.accept;
  tallies[me].divergences += f32(step.diverged);
  tallies[me].saturated += f32(step.saturated);
  tallies[me].path_gradient += step.path_gradient;
  let push = legs[slot].gain * (walker.accept - legs[slot].target_accept);
  let log_step = chains[me].log_step + push / sqrt(1.0 + f32(index) / 2.0);
  chains[me].log_step = log_step;
  if (index >= legs[slot].iterations / 2u) { tallies[me].log_step += log_step; }

  walker.head.state = chains[me].states[walker.current];
  chains[me].pending[index % PENDING] = walker.head.state;
}

fn start_iteration() {
  walker.head.momentum = normal_draws();
  walker.energy = energy();
  walker.step = select(legs[slot].step_size, exp(chains[me].log_step), legs[slot].gain > 0.0);
  walker.accept = 0.0;
  start_trajectory();
}

fn end_leg(ending: f32) -> u32 {
  tallies[me].ending = ending;
  return IDLE;
}

// Takes in the gradient at `walker.position`, and returns the next phase.
fn consume(phase: u32) -> u32 {
  let density = density_at(me, walker.position);
  if (!density.complete) { return end_leg(INCOMPLETE); }
  absorb(density);
  let gradients = tallies[me].gradients + 1.0;
  tallies[me].gradients = gradients;

  let spare = walker.current ^ 1u;
  var step = Step(true, true, false, false, 0.0);
  if (phase == MOVING) {
    step = extend_trajectory(kick(density.finite));
  } else if (density.finite) {
    accept_proposal();
  } else {
    if (gradients >= START_ATTEMPTS) { return end_leg(NOT_FINITE); }
    walker.head.state.z = add_scaled(Vec(), 0.5, walker.head.state.z);
    return STARTING;
  }
  if (step.proposed) { chains[me].states[spare] = walker.head.state; }

  if (step.done) {
    if (phase == MOVING) { complete_iteration(step); }
    let spent = u32(gradients) >= legs[slot].gradient_limit;
    if (spent || u32(tallies[me].iterations) == legs[slot].iterations) { return end_leg(FINISHED); }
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
  walker = chains[me].walker;
  put_away(consume(phase));
}

// Starts the chains whose slot has a new leg. It runs once, at the start of a submit.
@compute @workgroup_size(WORKGROUP)
fn begin(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  if (chains[me].serial == legs[slot].serial) { return; }
  chains[me].serial = legs[slot].serial;
  chains[me].log_step = log(legs[slot].step_size);
  chains[me].recorded = 0u;
  clear_counters();
  walker = chains[me].walker;
  if (legs[slot].family == 0u) {
    walker.head.state.z = whiten(walker.position);
  } else {
    start_afresh();
  }
  put_away(STARTING);
}

fn clear_counters() {
  tallies[me].iterations = 0.0;
  tallies[me].gradients = 0.0;
  tallies[me].divergences = 0.0;
  tallies[me].accept = 0.0;
  tallies[me].log_step = 0.0;
  tallies[me].log_density = 0.0;
  tallies[me].clearance = -POISON;
  tallies[me].saturated = 0.0;
  tallies[me].path_gradient = 0.0;
  tallies[me].ending = 0.0;
}

fn start_afresh() {
  let index = me % sizes.chains;
  walker.random = threefry(legs[slot].key, vec4u(index, 0u, FOR_CHAIN, 0u));
  var random = threefry(legs[slot].key, vec4u(index / legs[slot].family, 0u, FOR_START, 0u));
  var z = Vec();
  for (var i = 0u; i < DIMENSION; i++) {
    z = add_scaled(z, START_RANGE * (2.0 * next_uniform(&random) - 1.0), unit(i));
  }
  walker.head.state.z = z;
}

// Asks for the next gradient, unless the leg is over, and keeps the walker for the next dispatch.
fn put_away(phase: u32) {
  walker.position = locate(walker.head.state.z);
  if (phase == IDLE) {
    withdraw(me);
  } else {
    request(me, walker.position);
  }
  chains[me].walker = walker;
  chains[me].phase = phase;
}
