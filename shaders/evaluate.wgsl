// The density at given positions: `place`, then `gradient` and `fold`, then `gather`. A tally holds
// the position in its first row, and is given the gradient in its second.

@compute @workgroup_size(WORKGROUP)
fn place(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  request(me, tallies[me].rows[0]);
}

@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  let density = density_at(me, tallies[me].rows[0]);
  tallies[me].log_density = density.log;
  tallies[me].rows[1] = density.gradient;
  tallies[me].ending = select(INCOMPLETE, select(NOT_FINITE, FINISHED, density.finite), density.complete);
}
