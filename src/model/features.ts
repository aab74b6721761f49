/** The one place that says which features combine. docs/extensions.md has the same as a table. */
import { InputError } from "../errors.ts";

const LABELS = {
  perpendicular: "perpendicular scatter",
  selection: "selection on y",
  outliers: "outliers",
  nodes: "integration over the true x",
  asymmetry: "asymmetric errors",
  xLimits: "limits on x",
  xSet: "x that were set",
  variables: "several variables",
  severalNoisy: "several noisy variables",
  groups: "groups",
  weights: "weights",
  student: "Student scatter",
  scatterModel: "a formula for the scatter",
  scatterInX: "a scatter that changes with a noisy x",
  limits: "limits on y",
  rho: "correlated x and y errors",
  curve: "a model that is not a straight line",
  dense: "a full covariance or a joint model",
  unif: "the method unif",
  prof: "the method prof",
  odr: "the method odr",
  mnr: "the method mnr",
  gmm: "the method gmm",
  flex: "the method flex",
};

export type Feature = keyof typeof LABELS;

/** The features that go beyond the paper's likelihoods. */
export const EXTENSIONS: readonly Feature[] = [
  "perpendicular",
  "selection",
  "outliers",
  "nodes",
  "asymmetry",
  "xLimits",
];

/** Those that give a model more structure than one curve through like rows. */
export const STRUCTURES: readonly Feature[] = [
  "variables",
  "groups",
  "weights",
  "student",
  "scatterModel",
];
const OF_SCATTER: readonly Feature[] = ["student", "scatterModel"];

/** No feature in the list can go with the one after it. All other pairs combine. */
const CLASHES: [readonly Feature[], Feature, string][] = [
  [
    [...EXTENSIONS, ...OF_SCATTER],
    "prof",
    "prof is not a probability density of the data; use mnr",
  ],
  [[...EXTENSIONS, ...OF_SCATTER], "odr", "odr is not a probability density of the data; use flex"],
  [["nodes"], "flex", "flex places its own nodes; leave out nodes"],
  [
    ["mnr", "gmm", "prof", "odr"],
    "xSet",
    "the true x then scatter about the stated ones, and there is no population to infer; leave out method",
  ],
  [
    ["flex", "nodes"],
    "severalNoisy",
    "the integral would have a dimension for each; use mnr or gmm, whose bias is measured",
  ],
  [["scatterModel"], "perpendicular", "the formula gives a scatter in y"],
  [["xLimits"], "xSet", "a value that was set is known"],
  [
    [...EXTENSIONS, ...STRUCTURES],
    "dense",
    "the points must be independent; give each its own error bars",
  ],
  [["xLimits"], "unif", "a limit needs a distribution of the true x; use mnr or gmm"],
];

export function requireCombinable(features: ReadonlySet<Feature>): void {
  for (const [any, other, reason] of CLASHES) {
    const one = features.has(other) && any.find((feature) => features.has(feature));
    if (one) throw new InputError(`${LABELS[one]} cannot go with ${LABELS[other]}: ${reason}`);
  }
  const overAllX = (["selection", "xLimits"] as const).find((feature) => features.has(feature));
  if (overAllX && features.has("severalNoisy") && isCurved(features) && !features.has("unif")) {
    throw new InputError(
      `${
        LABELS[overAllX]
      } cannot go with ${LABELS.severalNoisy} unless the model is a plane with ` +
        "an even scatter: the integral would have a dimension for each",
    );
  }
}

/** Whether the mean or the scatter of y may be other than a straight line in the true x. */
export const isCurved = (features: ReadonlySet<Feature>): boolean =>
  features.has("curve") || features.has("scatterInX");

export const isStructured = (features: ReadonlySet<Feature>): boolean =>
  STRUCTURES.some((feature) => features.has(feature));

/** The extensions among `features`, in words. */
export const extensionLabels = (features: ReadonlySet<Feature>): string[] =>
  EXTENSIONS.filter((feature) => features.has(feature)).map((feature) => LABELS[feature]);

/** For a job that knows only the paper's likelihoods. */
export function requirePlain(
  features: ReadonlySet<Feature>,
  job: string,
  reason: string,
  among: readonly Feature[] = [...EXTENSIONS, ...STRUCTURES],
): void {
  const found = among.find((feature) => features.has(feature));
  if (found) throw new InputError(`${job} cannot go with ${LABELS[found]}: ${reason}`);
}
