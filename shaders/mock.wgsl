// Makes mocks on the device: `generate` with a thread per point, then `prepare` with a workgroup
// per mock. `write_mock_point` and `prepare_mock` are generated from the model.

fn mock_uniforms(mock: u32, point: u32, block: u32) -> vec4f {
  return to_uniform(threefry(mock_requests[mock].key, vec4u(point, block, FOR_MOCK, 0u)));
}

@compute @workgroup_size(WORKGROUP)
fn generate(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < sizes.points) { write_mock_point(id.y, id.x); }
}

const FAN_IN = 8u;
var<workgroup> lanes: array<vec4f, WORKGROUP>;
var<workgroup> subtotals: array<vec4f, WORKGROUP / FAN_IN>;

// The sum over the workgroup, the same to the bit in every thread.
fn reduce(lane: u32, value: vec4f) -> vec4f {
  lanes[lane] = value;
  workgroupBarrier();
  if (lane < WORKGROUP / FAN_IN) {
    var part = vec4f();
    for (var other = 0u; other < FAN_IN; other++) { part += lanes[lane * FAN_IN + other]; }
    subtotals[lane] = part;
  }
  workgroupBarrier();
  var total = vec4f();
  for (var k = 0u; k < WORKGROUP / FAN_IN; k++) { total += subtotals[k]; }
  return total;
}

@compute @workgroup_size(WORKGROUP)
fn prepare(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  prepare_mock(id.x, lane);
}
