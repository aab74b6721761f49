// What a segment keeps of a chain's draws: src/sampler/recorder.ts. Draws are kept as positions,
// which the host turns into parameters in f64. They wait in `pending` until several can be taken at
// once: in any one step few chains of a subgroup end an iteration, and the rest would idle.

fn add_to_row(row: u32, amount: Vec) {
  stats[me].rows[row] = plus(stats[me].rows[row], amount);
}

fn clear_rows() {
  for (var row = 0u; row < STATS_ROWS; row++) { stats[me].rows[row] = Vec(); }
  if (segments[slot].record == RECORD_MOMENTS) {
    stats[me].rows[MOMENTS_ORIGIN] = report(slot, segments[slot].centre).parameters;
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
  let value = add_scaled(parameters, -1.0, stats[me].rows[MOMENTS_ORIGIN]);
  add_to_row(MOMENTS_SUM, value);
  if (index < segments[slot].iterations / 2u) {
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
  stats[me].log_density += state.log_density;
  stats[me].ridge_margin = max(stats[me].ridge_margin, state.log_density - reported.ridge);
  let kind = segments[slot].record;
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
  let end = u32(stats[me].iterations);
  if (first == 0u) { clear_rows(); }
  for (var index = first; index < end; index++) {
    record_draw(chains[me].pending[index % PENDING], index);
  }
  chains[me].recorded = end;
  status[id.x] = Status(stats[me].ending, stats[me].gradients);
}
