# The process has two lags. A VAR with one lag is biased, a local projection with one is less so,
# and the local projection has the larger variance.
title: Local projections and VARs, by horizon
replications: 2000
n: 240

dgps:
  two_lags:
    kind: vector_autoregression
    names: [rate, output]
    coefficients:
      - [[0.7, 0], [-0.1, 0.9]]
      - [[0.1, 0], [-0.2, -0.2]]
    errors: {kind: multivariate_normal, d: 2, correlation: -0.2}

procedures:
  lp1: &lp {kind: local_projection, shock: rate, response: output, lags: 1, horizon: 16}
  lp2: {<<: *lp, lags: 2}
  var1: {<<: *lp, kind: var_response}
  var2: {<<: *lp, kind: var_response, lags: 2}
measures: ["sd:irf"]

labels:
  two_lags: A VAR with two lags
  irf: the response
  lp1: LP, one lag
  lp2: LP, two lags
  var1: VAR, one lag
  var2: VAR, two lags
  keys.index: Horizon

tables:
  coverage: {rows: [index], columns: [procedure], where: {measure: "coverage@0.95:irf"}}
figures:
  bias: {x: index, where: {measure: "bias:irf"}}
  sd: {x: index, where: {measure: "sd:irf"}}
  coverage: {x: index, where: {measure: "coverage@0.95:irf"}}
