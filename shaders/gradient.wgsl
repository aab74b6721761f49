// The loop over the points. A thread takes one slice of a data set for a bundle of chains, which
// share its loads. Threads never meet at a barrier; `fold` and `density_at` add up their sums.

@compute @workgroup_size(WORKGROUP)
fn gradient(@builtin(global_invocation_id) id: vec3u) {
  let bundles = (sizes.chains + BUNDLE - 1u) / BUNDLE;
  let slice = id.x % sizes.slices;
  let slot = slot_at(id.x / sizes.slices / bundles);
  if (slot >= sizes.slots) { return; }
  let first = slot * sizes.chains + id.x / sizes.slices % bundles * BUNDLE;
  let last = min(first + BUNDLE, (slot + 1u) * sizes.chains) - 1u;

  var bundle = load_bundle(first, last, slice);
  if (!bundle.wanted) { return; }
  for (var point = slice; point < sizes.points; point += sizes.slices) {
    add_point(&bundle, (slot * sizes.points + point) * POINT_VECTORS);
  }
  store_bundle(&bundle, first, last, slice);
}

// Each thread adds every `folds`-th slice into the first of them, which no other thread touches.
@compute @workgroup_size(WORKGROUP)
fn fold(@builtin(global_invocation_id) id: vec3u) {
  if (!take_chain(id.x / sizes.folds)) { return; }
  let first = id.x % sizes.folds;
  let base = me * sizes.slices;
  var total = partial[base + first];
  for (var slice = first + sizes.folds; slice < sizes.slices; slice += sizes.folds) {
    total = add_sums(total, partial[base + slice]);
  }
  partial[base + first] = total;
}
