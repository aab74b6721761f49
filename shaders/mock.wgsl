// Makes mocks on the device: `generate` with a thread per point, then `prepare` with a workgroup
// per mock. `write_mock_point` and `prepare_mock` are generated from the model.

fn mock_uniforms(order: u32, point: u32, group: u32) -> vec4f {
  return to_uniform(threefry(orders[order].key, vec4u(point, group, FOR_MOCK, 0u)));
}

@compute @workgroup_size(WORKGROUP)
fn generate(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < sizes.points) { write_mock_point(id.y, id.x); }
}

const TEAM = 8u;
var<workgroup> lanes: array<vec4f, WORKGROUP>;
var<workgroup> teams: array<vec4f, WORKGROUP / TEAM>;

// The sum over the workgroup, the same to the bit in every thread.
fn reduce(lane: u32, value: vec4f) -> vec4f {
  lanes[lane] = value;
  workgroupBarrier();
  if (lane < WORKGROUP / TEAM) {
    var part = vec4f();
    for (var other = 0u; other < TEAM; other++) { part += lanes[lane * TEAM + other]; }
    teams[lane] = part;
  }
  workgroupBarrier();
  var total = vec4f();
  for (var team = 0u; team < WORKGROUP / TEAM; team++) { total += teams[team]; }
  return total;
}

@compute @workgroup_size(WORKGROUP)
fn prepare(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  prepare_mock(group.x, lane);
}
