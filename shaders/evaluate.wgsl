// The density at given positions: `place`, then `gradient` and `fold`, then `gather`. A chain's
// `stats` hold the position in their first row, and receive the gradient in their second.

@compute @workgroup_size(WORKGROUP)
fn place(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  request(me, stats[me].rows[0]);
}

@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x)) { return; }
  let density = density_at(me, stats[me].rows[0]);
  stats[me].log_density = density.log;
  stats[me].rows[1] = density.gradient;
  stats[me].ending = select(INCOMPLETE, select(NOT_FINITE, FINISHED, density.finite), density.complete);
}
