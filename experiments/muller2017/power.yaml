defaults:
  - /muller2017/_design
  - /dgps: muller2017_two_components
  - _self_

title: "Power against a second component with (φ, κ) = (δ, δ/30), as in section 4"
n: 1000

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
