/** A fault in what the user gave: a file, a formula, an option. The message names cause and place. */
export class InputError extends Error {
  override name = "InputError";
}
