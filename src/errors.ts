/** A fault in what the user gave: a file, a formula, an option. The message names cause and place. */
export class InputError extends Error {
  /** Tells this error from others where `instanceof` cannot. */
  override name = "InputError";
}

/** A result could not be written: a full disk, a folder that is not writable. */
export class OutputError extends Error {
  /** Tells this error from others where `instanceof` cannot. */
  override name = "OutputError";
}
