# Two-component Beta-Skew-t-EGARCH returns, with a negative or a weak added component.
# As in R's betategarch, the added component is the one with the leverage.
delta_m0.96: &alternative
  kind: beta_skew_t_egarch2
  omega: 0.1
  phi1: -0.96
  kappa1: -0.032
  kappa_star: 0.02
  phi2: 0.95
  kappa2: 0.05
  nu: 10
  gamma: 0.8
delta_0.16: {<<: *alternative, phi1: 0.16, kappa1: "${ratio:0.16,30}"}
