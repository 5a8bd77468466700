title: A study as release 0.1.0 ran it
seed: 3
replications: 8
n: 60
levels: [0.1, 0.2]
plugins: [mine.py]

dgps:
  normal: normal
  heavy: {kind: t, nu: 5}
  ma: {kind: ma1, theta: 0.3}
  clustered: {kind: garch, omega: 0.1, alpha: 0.2, beta: 0.7}
nulls: [normal]

families: {normal: normal, t: t}

procedures:
  plain: {kind: jarque_bera, dgps: [normal, clustered]}
  bootstrap:
    kind: likelihood_ratio
    restricted: normal
    general: t
    calibration: {kind: parametric_bootstrap, resamples: 19}
    dgps: [normal, heavy]
  warp:
    kind: anderson_darling
    candidate: t
    calibration: {kind: parametric_bootstrap, bootstrap: warp_speed}
    dgps: clustered
  simulated: {kind: lilliefors, calibration: {kind: simulated_null, replications: 39}, dgps: heavy}
  choice: {kind: information_criterion, candidates: [normal, t], dgps: heavy}
  fit: {kind: maximum_likelihood, candidate: t, dgps: heavy}
  garch_fit: {kind: maximum_likelihood, candidate: {kind: garch}, dgps: clustered}
  after_arma: {kind: ljung_box, filter: {kind: arma, mean: {ar: 1}}, dgps: normal}
  unit_root: {kind: dickey_fuller, dgps: normal}
  own: {kind: mean_is_zero, dgps: ma}
  own_simulated:
    kind: widest_gap
    calibration: {kind: simulated_null, dgp: normal, replications: 39}
    dgps: ma
  own_estimator: {kind: spread, dgps: normal}

sweep:
  dgps.heavy.nu: [5, 8]
