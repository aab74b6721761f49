/** The one place that says which features combine. docs/extensions.md has the same as a table. */
import { InputError } from "../../errors.ts";

const LABELS = {
  perpendicular: "perpendicular scatter",
  selection: "selection on y",
  outliers: "outliers",
  nodes: "integration over the true x",
  asymmetry: "asymmetric errors",
  xLimits: "limits on x",
  limits: "limits on y",
  rho: "correlated x and y errors",
  curve: "a model that is not a straight line",
  coupled: "a full covariance or a joint model",
  unif: "the method unif",
  prof: "the method prof",
  modelledX: "the method mnr or gmm",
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

/** Any one of the first list cannot go with all of the second. */
const CLASHES: [readonly Feature[], readonly Feature[], string][] = [
  [EXTENSIONS, ["prof"], "prof is not a probability density of the data; use mnr"],
  [EXTENSIONS, ["coupled"], "the points must be independent; give each its own error bars"],
  [["perpendicular"], ["curve"], "only a line has one normal; write it as A*x + B"],
  [
    ["selection", "outliers"],
    ["perpendicular"],
    "it singles out y, and so undoes the symmetry; use scatter in y",
  ],
  [
    ["asymmetry", "xLimits", "nodes"],
    ["perpendicular"],
    "its formula needs x and y to be displaced independently; use scatter in y",
  ],
  [
    ["asymmetry", "xLimits"],
    ["rho"],
    "its formula needs x and y to be displaced independently; set rho to 0",
  ],
  [
    ["asymmetry", "xLimits"],
    ["nodes"],
    "the grid follows a Gaussian error about a measured x; leave out nodes",
  ],
  [
    ["limits", "xLimits"],
    ["selection"],
    "a sample either keeps what it failed to measure or loses it; keep the detections with where",
  ],
  [
    ["asymmetry", "nodes"],
    ["selection"],
    "the chance of selection has a closed form only where y is Gaussian",
  ],
  [
    ["selection"],
    ["curve", "modelledX"],
    "the chance of selection depends on the curve at every x; use unif if the x errors are small",
  ],
  [["xLimits"], ["curve"], "a tangent at the limit does not hold far beyond it"],
  [["xLimits"], ["unif"], "a limit needs a distribution of the true x; use mnr or gmm"],
];

export function requireCombinable(features: ReadonlySet<Feature>): void {
  for (const [any, all, reason] of CLASHES) {
    const one = any.find((feature) => features.has(feature));
    if (!one || !all.every((feature) => features.has(feature))) continue;
    const others = all.map((feature) => LABELS[feature]).join(" under ");
    throw new InputError(`${LABELS[one]} cannot go with ${others}: ${reason}`);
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
