// Marginalised Normal Regression of a straight line, under flat priors.
data {
  int points;
  vector[points] x;
  vector[points] y;
  vector[points] xerr;
  vector[points] yerr;
}
transformed data {
  vector[points] x_noise = square(xerr);
  vector[points] y_noise = square(yerr);
}
parameters {
  real A;
  real B;
  real<lower=0> sig;
  real mu;
  real<lower=0> w;
}
model {
  vector[points] x_variance = x_noise + w * w;
  vector[points] share = x_noise ./ x_variance;
  x ~ normal(mu, sqrt(x_variance));
  y ~ normal(A * (x - share .* (x - mu)) + B, sqrt(y_noise + sig * sig + square(A * w) * share));
}
