// One thread for each copy of a stage of a staged fit: src/backend/staged/stage.ts. `work` is generated.

var<private> slot: u32;
var<private> copy: u32;
// The rows come first, end to end, for the host to read. The rest of each `TILE` records are interleaved,
// so that neighbouring threads read neighbouring words. These are where the slot's two parts start.
var<private> row: u32;
var<private> base: u32;

@compute @workgroup_size(WORKGROUP)
fn run_stage(@builtin(global_invocation_id) id: vec3u) {
  slot = id.x / COPIES;
  copy = id.x % COPIES;
  row = slot * ROW_WIDTH;
  base = sizes.slots * ROW_WIDTH + slot / TILE * TILE * RECORD_LENGTH + slot % TILE;
  if (slot >= jobs.length) { return; }
  if (records[row + ROW_PHASE] != PHASE) { return; }
  let ending = work();
  // The scalar past the model's own is how many points were prepared.
  if (!ending.complete || scalars[(slot + 1u) * SCALARS - 1u] != f32(sizes.points)) {
    records[row + ROW_PHASE] = PHASE_INCOMPLETE;
  } else if (!ending.finite) {
    records[row + ROW_PHASE] = PHASE_REFUSED;
  }
}

struct Ending {
  finite: bool,
  complete: bool,
}
