// What a leg keeps of a chain's draws: src/sampler/recorder.ts. Draws are kept as positions, which
// the host turns into parameters in f64. They wait in `pending` until several can be taken at once:
// in any one step few chains of a subgroup end an iteration, and the rest would stand by.

fn add_to_row(row: u32, amount: Vec) {
  tallies[me].rows[row] = plus(tallies[me].rows[row], amount);
}

fn clear_rows() {
  for (var row = 0u; row < TALLY_ROWS; row++) { tallies[me].rows[row] = Vec(); }
  if (legs[slot].record == RECORD_MOMENTS) {
    tallies[me].rows[MOMENTS_ORIGIN] = report(slot, legs[slot].centre).parameters;
  }
}

fn add_to_window(state: State) {
  add_to_row(WINDOW_Z, state.z);
  add_to_row(WINDOW_GRADIENT, state.gradient);
  for (var i = 0u; i < DIMENSION; i++) {
    add_to_row(WINDOW_PRODUCTS + i, add_scaled(Vec(), inner(state.z, unit(i)), state.z));
    add_to_row(WINDOW_PRODUCTS + DIMENSION + i, add_scaled(Vec(), inner(state.gradient, unit(i)), state.gradient));
  }
}

fn add_to_moments(parameters: Vec, index: u32) {
  let value = add_scaled(parameters, -1.0, tallies[me].rows[MOMENTS_ORIGIN]);
  add_to_row(MOMENTS_SUM, value);
  if (index < legs[slot].iterations / 2u) {
    add_to_row(MOMENTS_EARLY_SUM, value);
    add_to_row(MOMENTS_EARLY_SQUARES, times(value, value));
  }
  chains[me].recent[index % LAGS] = value;
  for (var lag = 0u; lag < min(LAGS, index + 1u); lag++) {
    add_to_row(MOMENTS_LAGS + lag, times(value, chains[me].recent[(index - lag) % LAGS]));
  }
}

fn record_draw(state: State, index: u32) {
  let position = locate(state.z);
  let reported = report(slot, position);
  tallies[me].log_density += state.log_density;
  tallies[me].clearance = max(tallies[me].clearance, state.log_density - reported.ridge);
  let kind = legs[slot].record;
  if (kind == RECORD_WINDOW) {
    add_to_window(state);
  } else if (kind == RECORD_MOMENTS) {
    add_to_moments(reported.parameters, index);
  } else {
    draws[me * sizes.capacity + index] = position;
  }
}

@compute @workgroup_size(WORKGROUP)
fn record(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  let first = chains[me].recorded;
  let end = u32(tallies[me].iterations);
  if (first == 0u) { clear_rows(); }
  for (var index = first; index < end; index++) {
    record_draw(chains[me].pending[index % PENDING], index);
  }
  chains[me].recorded = end;
  status[id.x] = Status(tallies[me].ending, tallies[me].gradients);
}
