defaults: [/muller2017/_design, _self_]

title: "Power against a second component with (φ, κ) = (δ, δ/30), as in section 4"
n: 1000

# As in R's betategarch, the added component is the one with the leverage.
dgps:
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

labels:
  delta_m0.96: '$\delta = -0.96$'
  delta_0.16: '$\delta = 0.16$'

tables:
  power:
    title: ${title}
    where: {measure: ["reject@0.05", failed_resamples]}
    rows: [dgp]
    columns: [measure, procedure]
    percent: true
    digits: 1
