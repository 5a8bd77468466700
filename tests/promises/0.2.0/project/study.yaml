title: A study as release 0.2.0 ran it
seed: 3
replications: 8
levels: [0.1, 0.2]
plugins: [mine.py]
vars: {slope: 0}

dgps:
  panel:
    kind: linear_model
    cluster_sizes: [2, 3]
    regressors: {x: normal, z: normal}
    cluster_errors: normal
    coefficients: {x: "${vars.slope}"}
  pairs: {kind: paired, shift: "${vars.slope}"}
  two: {kind: groups, groups: {a: normal, b: {kind: normal, location: "${vars.slope}"}}}
nulls: {case: flat}

procedures:
  diagnostic: {kind: reset, calibration: &wild {kind: wild_bootstrap, resamples: 19}, dgps: panel}
  overall: {kind: ols, calibration: *wild, dgps: panel}
  wild: {kind: ols, hypothesis: {x: 0}, covariance: cluster, calibration: *wild, dgps: panel}
  pairs:
    kind: ols
    hypothesis: {x: 0}
    covariance: cluster
    calibration: {kind: pairs_bootstrap, bootstrap: warp_speed}
    dgps: panel
  robust: {kind: ols, hypothesis: [x, z], covariance: hc3, dgps: panel}
  permuted: {kind: mean_difference, calibration: {kind: permutation, resamples: 19}, dgps: two}
  ranks: {kind: mann_whitney, calibration: {kind: simulated_null, replications: 39}, dgps: two}
  blocks:
    kind: t_test
    variable: b
    calibration: {kind: stationary_bootstrap, resamples: 19}
    dgps: two
  own: {kind: paired_tests, dgps: pairs}
  own_estimators: {kind: changes, dgps: pairs}
  own_simulated:
    kind: centred_t
    variable: after
    calibration: {kind: simulated_null, dgp: normal, replications: 39}
    dgps: pairs

sweep:
  case:
    flat: {n: 12, vars.slope: 0}
    steep: {n: 12, vars.slope: 1}
