// The records that kernels share. Sizes in capitals, `Vec` and its arithmetic are generated for
// each model. src/sampler/segment.ts says what the fields of `Segment` and `SegmentStats` mean.

struct Sizes {
  points: u32,
  slots: u32,
  chains: u32,
  // A data set is dealt among this many threads, for each bundle of chains.
  slices: u32,
  // The slices' sums are folded into this many before a chain reads them.
  folds: u32,
  // The draws that a chain can keep in one segment.
  capacity: u32,
}

struct Segment {
  key: vec4u,
  // Rises with each segment that the slot is given. 0 is none yet.
  serial: u32,
  record: u32,
  iterations: u32,
  gradient_limit: u32,
  max_depth: u32,
  elapsed: u32,
  chains_per_start: u32,
  step_size: f32,
  gain: f32,
  target_accept: f32,
  path_length: f32,
  centre: Vec,
  // The factor, column by column.
  factor: array<Vec, DIMENSION>,
}

struct SegmentStats {
  iterations: f32,
  gradients: f32,
  divergences: f32,
  accept: f32,
  log_step: f32,
  log_density: f32,
  ridge_margin: f32,
  saturated: f32,
  path_gradient: f32,
  ending: f32,
  rows: array<Vec, STATS_ROWS>,
}

// The slots in use.
struct ActiveSlots {
  length: u32,
  slots: array<u32>,
}

// All that the host reads of a chain until its segment is over, in the order of `active_slots`.
struct Status {
  ending: f32,
  gradients: f32,
}

// The staged fits in the slots, from the first.
struct Jobs {
  length: u32,
  keys: array<vec4u>,
}

// A mock to be made, and the slot that it goes to.
struct MockRequest {
  key: vec4u,
  slot: u32,
  scalars: array<f32, JOB_SCALARS>,
}

struct Density {
  log: f32,
  gradient: Vec,
  // False outside the model's domain, or after an overflow.
  finite: bool,
  // False if a driver cut the loop over the points short.
  complete: bool,
}

struct Report {
  parameters: Vec,
  ridge: f32,
}

// Added to a sum where the model has no value, since NaN may be optimised away.
const POISON = 1e32;

// True below 2^100, tested on the bits for the same reason.
fn is_sound(values: vec4f) -> bool {
  return all((bitcast<vec4u>(values) & vec4u(0x7f800000u)) < vec4u(227u << 23u));
}
