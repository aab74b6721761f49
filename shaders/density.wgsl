// The chain's side of the loop over the points. `request`, which is generated, starts it.

fn density_at(chain: u32, position: Vec) -> Density {
  let base = chain * sizes.slices;
  var total = partial[base].values;
  for (var part = 1u; part < sizes.folds; part++) {
    total = add_values(total, partial[base + part].values);
  }
  return finish_density(chain, position, total);
}
