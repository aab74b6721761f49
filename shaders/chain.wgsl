// A chain's memory between dispatches.

struct State {
  z: Vec,
  gradient: Vec,
  log_density: f32,
}

struct Particle {
  state: State,
  momentum: Vec,
}

struct Span {
  first: Vec,
  last: Vec,
  total: Vec,
}

// Whether a density is finite, and whether its sums are complete.
struct Found {
  finite: u32,
  complete: u32,
}

// What every step reads and writes. A kernel holds it in registers.
struct WorkingState {
  head: Particle,
  random: vec4u,
  step: f32,
  energy: f32,
  weight: f32,
  subtree_weight: f32,
  accept: f32,
  depth: u32,
  leaf: u32,
  height: u32,
  // Which of `states` the chain stands at. The other holds a proposal, so accepting copies nothing.
  current: u32,
}

struct Chain {
  serial: u32,
  phase: u32,
  log_step: f32,
  // The draws of this segment that are in its statistics.
  recorded: u32,
  working: WorkingState,
  // Where the head is, outside the whitened coordinates.
  position: Vec,
  // For a wide model: what `absorb_wide` found there, and whether `ask_wide` has work.
  found: Found,
  is_asking: u32,
  states: array<State, 2>,
  // The far end of the tree.
  tail: State,
  // The finished parts of the growing subtree. The last is the tree, from its far end to its near one.
  stack: array<Span, MAX_DEPTH + 1>,
  pending: array<State, PENDING>,
  recent: array<Vec, LAGS>,
}
