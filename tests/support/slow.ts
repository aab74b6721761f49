/** Whether the slow tests run. `deno task test:slow` sets it, and picks them by their tag. */
const SLOW = Deno.env.has("PLUMB_SLOW");

/** A test that `deno task test` leaves to `deno task test:slow`. `register` may be `sharedTest`. */
export function slowTest(name, fn, register = Deno.test) {
  if (SLOW) register(`${name} [slow]`, fn);
  else Deno.test({ name: `${name} (skipped: see deno task test:slow)`, ignore: true, fn });
}
