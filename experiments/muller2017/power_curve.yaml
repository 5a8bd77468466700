defaults: [/muller2017/_design, _self_]

title: "Power against a second component with (φ, κ) = (δ, δ/30), at n = 1000"
n: 1000
replications: 2000
bootstrap: warp_speed

vars:
  delta: 0.16
  kappa: ${ratio:${vars.delta},30}
sweep:
  vars.delta: [-0.96, -0.8, -0.64, -0.48, -0.32, -0.16, 0, 0.16, 0.32, 0.48, 0.64, 0.8, 0.96]

dgps:
  exp1: &benchmark
    kind: beta_skew_t_egarch
    omega: 0.1
    phi1: 0.95
    kappa1: 0.05
    kappa_star: 0.02
    nu: 10
    gamma: 0.8
  # The alternative as written in the paper's equation (3). The null is delta = 0.
  leverage_stays:
    <<: *benchmark
    kind: beta_skew_t_egarch2
    phi2: ${vars.delta}
    kappa2: ${vars.kappa}
  # The same values with the components numbered as in R's betategarch, as in power.yaml.
  leverage_moves:
    <<: *benchmark
    kind: beta_skew_t_egarch2
    phi1: ${vars.delta}
    kappa1: ${vars.kappa}
    phi2: 0.95
    kappa2: 0.05
nulls: [exp1]

labels:
  exp1: One component
  leverage_stays: Leverage in the persistent component
  leverage_moves: Leverage in the added component

tables:
  power:
    title: ${title}
    where: &power {dgp: [leverage_stays, leverage_moves], measure: ["reject@0.05", "adjusted@0.05"]}
    rows: [vars.delta]
    columns: [measure, procedure]
    panels: [dgp]
    percent: true
    digits: 1

figures:
  power:
    title: ${title}
    where: *power
    x: vars.delta
    lines: [procedure]
    panels: [dgp, measure]
