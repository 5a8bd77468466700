# One-component Beta-Skew-t-EGARCH returns: a benchmark and four variations.
exp1: &benchmark
  kind: beta_skew_t_egarch
  omega: 0.1
  phi1: 0.95
  kappa1: 0.05
  kappa_star: 0.02
  nu: 10
  gamma: 0.8
exp2: {<<: *benchmark, phi1: 0.98}
exp3: {<<: *benchmark, kappa1: 0.1}
exp4: {<<: *benchmark, nu: 5}
exp5: {<<: *benchmark, gamma: 1.2}
