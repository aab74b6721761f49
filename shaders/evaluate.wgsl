// The density at given positions: `place`, then `gradient` and `fold`, then `gather`. A tally holds
// the position in its first row, and is given the gradient in its second.

@compute @workgroup_size(WORKGROUP)
fn place(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= sizes.slots * sizes.chains) { return; }
  request(id.x, tallies[id.x].rows[0]);
}

@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= sizes.slots * sizes.chains) { return; }
  let density = density_at(id.x, tallies[id.x].rows[0]);
  tallies[id.x].log_density = density.log;
  tallies[id.x].rows[1] = density.gradient;
  tallies[id.x].ending = select(INCOMPLETE, select(NOT_FINITE, FINISHED, density.finite), density.complete);
}
