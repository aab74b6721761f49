// One thread per chain: takes in a gradient and asks for the next. See src/sampler/chain.ts.
// nuts.wgsl or hmc.wgsl supplies `start_trajectory`, `aim` and `extend_trajectory`.

fn begin_leg() {
  chains[me].serial = legs[slot].serial;
  chains[me].log_step = log(legs[slot].step_size);
  begin_record();
  let family = legs[slot].family;
  if (family == 0u) {
    walker.head.state.z = whiten(walker.position);
    return;
  }
  let index = me % sizes.chains;
  walker.random = threefry(legs[slot].key, vec4u(index, 0u, FOR_CHAIN, 0u));
  var random = threefry(legs[slot].key, vec4u(index / family, 0u, FOR_START, 0u));
  var z = Vec();
  for (var i = 0u; i < DIMENSION; i++) {
    z = add_scaled(z, START_RANGE * (2.0 * next_uniform(&random) - 1.0), unit(i));
  }
  walker.head.state.z = z;
}

fn complete_iteration(step: Step) {
  let index = u32(tallies[me].iterations);
  tallies[me].iterations += 1.0;
  tallies[me].accept += walker.accept;
  tallies[me].divergences += f32(step.diverged);
  tallies[me].saturated += f32(step.saturated);
  tallies[me].path_gradient += step.path_gradient;
  let push = legs[slot].gain * (walker.accept - legs[slot].target_accept);
  chains[me].log_step += push / sqrt(1.0 + f32(index) / 2.0);
  if (index >= legs[slot].iterations / 2u) { tallies[me].log_step += chains[me].log_step; }

  walker.head.state = chains[me].state;
  walker.position = locate(walker.head.state.z);
  record_draw(walker.head.state, walker.position, index);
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

  var between = true;
  if (phase == MOVING) {
    let step = extend_trajectory(kick(density.finite));
    between = step.done;
    if (step.done) { complete_iteration(step); }
  } else if (density.finite) {
    chains[me].state = walker.head.state;
  } else {
    if (gradients >= START_ATTEMPTS) { return end_leg(NOT_FINITE); }
    walker.head.state.z = add_scaled(Vec(), 0.5, walker.head.state.z);
    return STARTING;
  }

  if (between) {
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
  me = id.x;
  slot = me / sizes.chains;
  if (slot >= sizes.slots) { return; }
  var phase = chains[me].phase;
  let fresh = chains[me].serial != legs[slot].serial;
  if (phase == IDLE && !fresh) { return; }

  walker = chains[me].walker;
  if (fresh) {
    begin_leg();
    phase = STARTING;
  } else {
    phase = consume(phase);
  }
  if (phase == IDLE) {
    withdraw(me);
  } else {
    walker.position = locate(walker.head.state.z);
    request(me, walker.position);
  }
  chains[me].walker = walker;
  chains[me].phase = phase;
}
