// Kernels run only for the slots that are in use, so that the tail of a batch is cheap.

// The slot at this place in the list of active ones, or `sizes.slots` past its end.
fn slot_at(place: u32) -> u32 {
  return select(sizes.slots, active_slots.slots[min(place, sizes.slots - 1u)], place < active_slots.length);
}

var<private> me: u32;
var<private> slot: u32;

// Gives a thread its chain. False if it has none.
fn take_chain(thread: u32) -> bool {
  slot = slot_at(thread / sizes.chains);
  me = slot * sizes.chains + thread % sizes.chains;
  return slot < sizes.slots;
}
