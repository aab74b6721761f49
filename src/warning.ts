/** Something that the user should know about a result. */
export interface Warning {
  /** A fixed name for scripts to test, such as `low-ess`. */
  code: string;
  /** What happened, and what to do next. */
  message: string;
}
