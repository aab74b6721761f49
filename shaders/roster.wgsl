// Kernels run only for the slots that are in use, so that the tail of a batch is cheap.

// The slot at a place in the roster, or `sizes.slots` past its end.
fn slot_at(place: u32) -> u32 {
  return select(sizes.slots, roster.slots[min(place, sizes.slots - 1u)], place < roster.length);
}

var<private> me: u32;
var<private> slot: u32;

// Gives a thread its chain. False if it has none.
fn take_chain(thread: u32) -> bool {
  slot = slot_at(thread / sizes.chains);
  me = slot * sizes.chains + thread % sizes.chains;
  return slot < sizes.slots;
}
