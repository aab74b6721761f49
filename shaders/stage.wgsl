// One thread for each copy of a stage of a staged fit: src/backend/staged/stage.ts. `work` is generated.

var<private> slot: u32;
var<private> copy: u32;

// The rows come first, end to end, for the host to read. After them, neighbouring slots lie side by side.
fn place(at: u32) -> u32 {
  return select(at * sizes.slots + slot, slot * ROW_WIDTH + at, at < ROW_WIDTH);
}

@compute @workgroup_size(WORKGROUP)
fn run_stage(@builtin(global_invocation_id) id: vec3u) {
  slot = id.x / COPIES;
  copy = id.x % COPIES;
  if (slot >= jobs.length) { return; }
  if (records[place(ROW_PHASE)] != PHASE) { return; }
  let ending = work();
  // The scalar past the model's own is how many points were prepared.
  if (!ending.complete || scalars[(slot + 1u) * SCALARS - 1u] != f32(sizes.points)) {
    records[place(ROW_PHASE)] = PHASE_INCOMPLETE;
  } else if (!ending.finite) {
    records[place(ROW_PHASE)] = PHASE_REFUSED;
  }
}

struct Ending {
  finite: bool,
  complete: bool,
}
