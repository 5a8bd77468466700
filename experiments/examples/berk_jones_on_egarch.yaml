title: Berk-Jones after LAVE, on Beta-Skew-t-EGARCH returns
seed: 1
replications: 2000
n: [1000]
bootstrap: warp_speed

# LAVE assumes no volatility model. Its residuals are heavy-tailed even when the errors are normal,
# so the test cannot reject the normal after it. The last test filters with the true model instead.
dgps:
  symmetric: &egarch
    {kind: beta_skew_t_egarch, omega: 0, phi1: 0.95, kappa1: 0.05, kappa_star: 0.02, nu: 8, gamma: 1}
  skewed: {<<: *egarch, gamma: 0.7}

families: {normal: normal, t: t, skewed_t: skewed_t}

procedures:
  normal: {kind: berk_jones, candidate: normal, filter: lave}
  t: {kind: berk_jones, candidate: t, filter: lave}
  skewed_t: {kind: berk_jones, candidate: skewed_t, filter: lave}
  normal_after_model: {kind: berk_jones, candidate: normal, filter: beta_skew_t_egarch}
