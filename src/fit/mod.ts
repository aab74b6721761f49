/** The public jobs on one data set. */
export { fit, type FitOptions, type FitResult } from "./fit.ts";
export { loglike, type LoglikeOptions, type LoglikeResult } from "./loglike.ts";
