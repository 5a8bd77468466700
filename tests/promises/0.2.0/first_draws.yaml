seed: 7
replications: 300
n: 12
dgps:
  normal: normal
  skewed_normal: {kind: skewed_normal, gamma: 0.7}
  t: {kind: t, nu: 5, location: 1, scale: 2}
  skewed_t: {kind: skewed_t, nu: 5, gamma: 0.7}
  hansen_skewed_t: {kind: hansen_skewed_t, nu: 7, skew: 0.4}
  exponential_power: {kind: exponential_power, p: 1.1}
  skewed_exponential_power: {kind: skewed_exponential_power, p: 1.1, gamma: 1.3}
  generalised_lambda: {kind: generalised_lambda, lambda3: -0.1, lambda4: -0.05}
  hyperbolic: {kind: hyperbolic, zeta: 1, rho: 0.3}
  nig: {kind: nig, zeta: 1, rho: -0.2}
  scipy: {kind: scipy, name: chi2, parameters: {df: 4}}
  iid: {kind: iid, errors: {kind: t, nu: 8}}
  raw_scipy: {kind: raw_scipy, name: expon}
  arma: {kind: arma, omega: 1, mean: {mu: 1, ar: [0.5], ma: [0.2]}}
  garch: &garch {kind: garch, omega: 0.05, alpha: 0.08, beta: 0.87}
  gjr: {<<: *garch, kind: gjr, phi: 0.05, errors: {kind: t, nu: 6}}
  acd: {<<: *garch, kind: acd, nu0: -1, nu1: 0.1, nu2: 0, skew0: 0, skew1: 0.1, skew2: 0}
  beta_skew_t_egarch: &egarch
    {kind: beta_skew_t_egarch, omega: 0, phi1: 0.95, kappa1: 0.05, kappa_star: 0.02, nu: 8, gamma: 0.9}
  beta_skew_t_egarch2: {<<: *egarch, kind: beta_skew_t_egarch2, phi2: 0.5, kappa2: 0.02}
  arcld1_sound: &arcld
    {kind: arcld1_sound, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.1, lambda4: -0.1}
  arcld1_literal: {<<: *arcld, kind: arcld1_literal}
  arcld2_sound: {<<: *arcld, kind: arcld2_sound, alpha3: 0.2, beta3: 0.8}
  arcld2_literal:
    {kind: arcld2_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda4: -0.1, omega3: -0.01, alpha3: 0.05, beta3: 0.9}
  multivariate_normal: {kind: multivariate_normal, d: 3, correlation: 0.3}
  multivariate_t: {kind: multivariate_t, d: 2, nu: 5}
  mixture: {kind: mixture, weights: [0.3, 0.7], components: [normal, {kind: t, nu: 4, location: 2}]}
  contaminated: {kind: contaminated, base: normal, share: 0.3, contaminant: *garch}
  random_walk: random_walk
  variance_break: {kind: variance_break, ratio: 4}
  bernoulli: {kind: bernoulli, probability: 0.4}
  dummy: {kind: dummy, share: 0.25}
  groups: {kind: groups, groups: {a: normal, b: {kind: t, nu: 5}}, ratios: {b: 1.5}}
  linear_model:
    kind: linear_model
    regressors: {x: normal, z: {kind: t, nu: 6}, d: bernoulli}
    intercept: 1
    coefficients: {x: 0.5, d: -1}
    squares: {z: 0.1}
    fixed: z
    heteroskedasticity: {coefficients: {x: 0.3}, form: exponential}
    cluster_sizes: [2, 3]
    cluster_regressors: {x: normal}
    cluster_errors: normal
procedures: {ends: ends}
plugins: [ends.py]
