// What a leg keeps of a chain's draws: src/sampler/recorder.ts. Draws are kept as positions, which
// the host turns into parameters in f64.

fn add_to_row(row: u32, amount: Vec) {
  tallies[me].rows[row] = plus(tallies[me].rows[row], amount);
}

fn begin_record() {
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

fn record_draw(state: State, position: Vec, index: u32) {
  let reported = report(slot, position);
  tallies[me].log_density += state.log_density;
  tallies[me].clearance = max(tallies[me].clearance, state.log_density - reported.ridge);
  let record = legs[slot].record;
  if (record == RECORD_WINDOW) {
    add_to_window(state);
  } else if (record == RECORD_MOMENTS) {
    add_to_moments(reported.parameters, index);
  } else {
    draws[me * sizes.capacity + index] = position;
  }
}
