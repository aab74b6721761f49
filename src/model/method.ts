/** How the unknown true x values are dealt with. */
export type Method = "mnr" | "gmm" | "unif" | "prof" | "flex" | "odr";
export const METHODS: readonly Method[] = ["mnr", "gmm", "unif", "prof", "flex", "odr"];

/** Whether each true x is set to its most likely value, and not integrated out. */
export const isProfile = (method: Method): boolean => method === "prof" || method === "odr";

/** Whether it follows the curve itself, where the paper's methods take its tangent. */
export const isExact = (method: Method): boolean => method === "flex" || method === "odr";
