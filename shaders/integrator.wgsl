// The leapfrog integrator: src/sampler/hamiltonian.ts.

const IDLE = 0u;
const STARTING = 1u;
const MOVING = 2u;

// Keeps exp above the smallest normal f32, about e^-87.
const SMALLEST_LOG_WEIGHT = -80.0;

// How a step left its trajectory.
struct Step {
  // Whether `head` becomes the proposal.
  proposed: bool,
  done: bool,
  diverged: bool,
  saturated: bool,
  path_gradient: f32,
}

var<private> working: WorkingState;

fn accept_proposal() {
  working.current ^= 1u;
}

fn uniform_draw() -> f32 {
  var state = working.random;
  let value = next_uniform(&state);
  working.random = state;
  return value;
}

fn normal_draws() -> Vec {
  var state = working.random;
  var draws = Vec();
  for (var i = 0u; i < DIMENSION; i += 2u) {
    let pair = normal_pair(&state);
    draws = add_scaled(draws, pair.x, unit(i));
    draws = add_scaled(draws, select(0.0, pair.y, i + 1u < DIMENSION), unit(i + 1u));
  }
  working.random = state;
  return draws;
}

// The inverse of `locate`, by forward substitution.
fn whiten(position: Vec) -> Vec {
  var rest = add_scaled(position, -1.0, segments[slot].centre);
  var z = Vec();
  for (var j = 0u; j < DIMENSION; j++) {
    let column = segments[slot].factor[j];
    let along = inner(rest, unit(j)) / inner(column, unit(j));
    z = add_scaled(z, along, unit(j));
    rest = add_scaled(rest, -along, column);
  }
  return z;
}

fn half_kick() {
  working.head.momentum = add_scaled(working.head.momentum, 0.5 * working.step, working.head.state.gradient);
}

fn drift() {
  half_kick();
  working.head.state.z = add_scaled(working.head.state.z, working.step, working.head.momentum);
}

fn energy() -> f32 {
  return 0.5 * inner(working.head.momentum, working.head.momentum) - working.head.state.log_density;
}

// The second half of a leapfrog step. Returns the fall in energy since the trajectory began.
fn kick(finite: bool) -> f32 {
  half_kick();
  let fall = working.energy - energy();
  return select(-POISON, fall, finite && is_sound(vec4f(fall)));
}
