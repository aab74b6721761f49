// The chain's side of the loop over the points. `request`, which is generated, starts it.

fn density_at(chain: u32, position: Vec) -> Density {
  let base = chain * sizes.slices;
  var total = partial[base];
  for (var part = 1u; part < sizes.folds; part++) {
    total = add_sums(total, partial[base + part]);
  }
  return finish_density(chain / sizes.chains, position, total);
}
