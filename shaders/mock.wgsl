// Makes mocks on the device: `generate` with a thread per point, then `prepare` with a workgroup
// per mock. `write_mock_point` and `prepare_mock` are generated from the model.

fn mock_uniforms(order: u32, point: u32, group: u32) -> vec4f {
  return to_uniform(threefry(orders[order].key, vec4u(point, group, FOR_MOCK, 0u)));
}

@compute @workgroup_size(WORKGROUP)
fn generate(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < sizes.points) { write_mock_point(id.y, id.x); }
}

var<workgroup> lanes: array<vec4f, WORKGROUP>;

// The sum over the workgroup, the same to the bit in every thread.
fn reduce(lane: u32, value: vec4f) -> vec4f {
  lanes[lane] = value;
  workgroupBarrier();
  var total = vec4f();
  for (var other = 0u; other < WORKGROUP; other++) { total += lanes[other]; }
  workgroupBarrier();
  return total;
}

@compute @workgroup_size(WORKGROUP)
fn prepare(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  prepare_mock(group.x, lane);
}
