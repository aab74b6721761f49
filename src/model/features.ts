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

/** No feature in the list can go with the one after it. All other pairs combine. */
const CLASHES: [readonly Feature[], Feature, string][] = [
  [EXTENSIONS, "prof", "prof is not a probability density of the data; use mnr"],
  [EXTENSIONS, "odr", "odr is not a probability density of the data; use flex"],
  [["nodes"], "flex", "flex places its own nodes; leave out nodes"],
  [
    ["mnr", "gmm", "prof", "odr"],
    "xSet",
    "the true x then scatter about the stated ones, and there is no population to infer; leave out method",
  ],
  [["xLimits"], "xSet", "a value that was set is known"],
  [EXTENSIONS, "dense", "the points must be independent; give each its own error bars"],
  [["xLimits"], "unif", "a limit needs a distribution of the true x; use mnr or gmm"],
];

export function requireCombinable(features: ReadonlySet<Feature>): void {
  for (const [any, other, reason] of CLASHES) {
    const one = features.has(other) && any.find((feature) => features.has(feature));
    if (one) throw new InputError(`${LABELS[one]} cannot go with ${LABELS[other]}: ${reason}`);
  }
}

/** The extensions among `features`, in words. */
export const extensionLabels = (features: ReadonlySet<Feature>): string[] =>
  EXTENSIONS.filter((feature) => features.has(feature)).map((feature) => LABELS[feature]);

/** For a job that knows only the paper's likelihoods. */
export function requirePlain(features: ReadonlySet<Feature>, job: string, reason: string): void {
  const [label] = extensionLabels(features);
  if (label) throw new InputError(`${job} cannot go with ${label}: ${reason}`);
}
