defaults:
  - /marin2012/_design
  - /dgps: marin2012_shapes
  - /procedures/marin2012_ml
  - _self_

title: "Table 1: means and variances of the maximum-likelihood estimates"
n: [100, 200, 500, 1000]

procedures:
  ml_sep: {dgps: "sep_*"}
  ml_st: {dgps: "st_*"}

labels:
  sep_gamma1_p2: '$\gamma = 1$, $p = 2$'
  sep_gamma1_p1.1: '$\gamma = 1$, $p = 1.1$'
  sep_gamma0.7_p2: '$\gamma = 0.7$, $p = 2$'
  sep_gamma0.7_p1.1: '$\gamma = 0.7$, $p = 1.1$'
  st_gamma1_nu20: '$\gamma = 1$, $\nu = 20$'
  st_gamma1_nu5: '$\gamma = 1$, $\nu = 5$'
  st_gamma0.7_nu20: '$\gamma = 0.7$, $\nu = 20$'
  st_gamma0.7_nu5: '$\gamma = 0.7$, $\nu = 5$'
  ml_sep: Maximum likelihood for the SEP
  ml_st: Maximum likelihood for the ST

tables:
  sep:
    title: "Table 1: maximum-likelihood estimates of the skewed exponential power"
    where:
      procedure: ml_sep
      measure: ["mean:gamma", "variance:gamma", "mean:p", "variance:p"]
    rows: [dgp, n]
    columns: [measure]
  st:
    title: "Table 1: maximum-likelihood estimates of the skewed t"
    where:
      procedure: ml_st
      measure: ["mean:gamma", "variance:gamma", "mean:nu", "variance:nu"]
    rows: [dgp, n]
    columns: [measure]

figures:
  figure1a:
    kind: density
    title: "Figure 1a: symmetric densities"
    families:
      N: normal
      EP: {kind: exponential_power, p: 1.1}
      T: {kind: t, nu: 5}
    width: one_column
  figure1b:
    kind: density
    title: "Figure 1b: left-skewed densities"
    families:
      SN: {kind: skewed_normal, gamma: 0.6}
      SEP: {kind: skewed_exponential_power, gamma: 0.6, p: 1.1}
      ST: {kind: skewed_t, gamma: 0.6, nu: 5}
    width: one_column
