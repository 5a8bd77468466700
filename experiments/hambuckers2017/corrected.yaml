defaults:
  - /dgps: hambuckers2017_corrected
  - /models: hambuckers2017
  - _self_

title: Goodness-of-fit tests with a GARCH bootstrap, and score comparisons at the 5% level
seed: 2017
replications: 4000
n: [600, 2400]
bootstrap: warp_speed

vars:
  bootstrap: {kind: parametric_bootstrap, resamples: 99}

# The variance and the errors are fitted jointly, to the sample and to every resample.
procedures:
  berk_jones_true: &size
    kind: berk_jones
    calibration: ${vars.bootstrap}
    dgps:
      garch_t: {candidate: garch_t}
      gjr_skewt: {candidate: gjr_skewt}
      garch_hyperbolic: {candidate: garch_hyperbolic}
  ks_true: {<<: *size, kind: kolmogorov_smirnov}
  ad_true: {<<: *size, kind: anderson_darling}
  cvm_true: {<<: *size, kind: cramer_von_mises}
  erl_0.1_true: {<<: *size, kind: empirical_risk_level, probability: 0.1}

  berk_jones_rival: &power
    kind: berk_jones
    calibration: ${vars.bootstrap}
    dgps:
      garch_t: {candidate: garch_ged}
      gjr_skewt: {candidate: gjr_nig}
      garch_hyperbolic: {candidate: garch_nig}
  ks_rival: {<<: *power, kind: kolmogorov_smirnov}
  ad_rival: {<<: *power, kind: anderson_darling}
  cvm_rival: {<<: *power, kind: cramer_von_mises}
  erl_0.1_rival: {<<: *power, kind: empirical_risk_level, probability: 0.1}

  log_score: &score
    kind: log_score
    dgps:
      garch_t: {first: garch_t, second: garch_ged}
      gjr_skewt: {first: gjr_skewt, second: gjr_nig}
      garch_hyperbolic: {first: garch_hyperbolic, second: garch_nig}
  censored_0.2: {<<: *score, kind: censored_score, share: 0.2}
  censored_0.05: {<<: *score, kind: censored_score, share: 0.05}

labels:
  garch_t: 'GARCH, $t$'
  gjr_skewt: 'GJR, skewed $t$'
  garch_hyperbolic: 'GARCH, hyperbolic'
  berk_jones_true: Berk-Jones
  ks_true: Kolmogorov-Smirnov
  ad_true: Anderson-Darling
  cvm_true: Cramér-von Mises
  erl_0.1_true: 'ERL at 10%'
  berk_jones_rival: Berk-Jones
  ks_rival: Kolmogorov-Smirnov
  ad_rival: Anderson-Darling
  cvm_rival: Cramér-von Mises
  erl_0.1_rival: 'ERL at 10%'
  log_score: Log score
  censored_0.2: 'Censored at 20%'
  censored_0.05: 'Censored at 5%'
  "favour:first": Truth
  "favour:second": Rival

tables:
  size:
    title: Rejections of the true model
    where: {procedure: "*_true", measure: "reject@*"}
    rows: [procedure]
    columns: [dgp, n]
    percent: true
    digits: 1
  power:
    title: Rejections of the rival model
    where: {procedure: "*_rival", measure: "reject@*"}
    rows: [procedure]
    columns: [dgp, n]
    percent: true
    digits: 1
  choices:
    title: How often the scores favour the true model (first) or its rival (second)
    where: {measure: "favour:*"}
    rows: [dgp, procedure]
    columns: [n, measure]
    percent: true
    digits: 1
