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

// What every step reads and writes. A kernel holds it in registers.
struct WorkingState {
  head: Particle,
  // Where `head` is, outside the whitened coordinates.
  position: Vec,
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
  states: array<State, 2>,
  // The far end of the tree, the momentum at its near end, and the sum of all its momenta.
  tail: Particle,
  near: Vec,
  total: Vec,
  stack: array<Span, MAX_DEPTH>,
  pending: array<State, PENDING>,
  recent: array<Vec, LAGS>,
}
