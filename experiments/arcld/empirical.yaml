# Tables 3.1 to 3.5:    sizepower apply arcld/empirical FILE --start 2016 --end 2017
# Tables 3.6 to 3.10:   sizepower backtest arcld/empirical FILE --start 2016
# Tables 3.9 and 3.11:  sizepower backtest arcld/empirical FILE --start 2010 backtest.start=2015
defaults:
  - /models: arcld_empirical
  - _self_

title: "GARCH and ARCLD models of stock indices with their VaR and ES, as in chapter 3"
seed: 2019

data: {end: 2018}

procedures:
  arcld1: &indirect
    kind: indirect_inference
    candidate: {kind: arcld1_literal}
    draws: 200_000
    distance: dated # chosen because it comes closer to Tables 3.4 and 3.5
    moment_formulas: misprinted
    priors:
      alpha2: &alpha {normal: [0.05, 0.01]}
      beta2: &beta {beta: [25, 1.5], minus: alpha2}
      lambda3: &lambda {beta: [3, 3], times: -0.25}
      lambda4: *lambda
  arcld2: &indirect2
    <<: *indirect
    candidate: {kind: arcld2_literal}
    priors:
      alpha2: *alpha
      beta2: *beta
      alpha3: *alpha
      beta3: {beta: [25, 1.5], minus: alpha3}
      omega3: {beta: [3, 3], times: -0.05}
      lambda4: *lambda
  arcld1_averages: {<<: *indirect, distance: averages}
  arcld2_averages: {<<: *indirect2, distance: averages}

# These options copy the thesis's faulty formulas, which are needed to match its GARCH rows. Its
# ARCLD rows do not follow from its models as written, so the sound forms are included too, fitted
# by maximum likelihood.
forecasts:
  garch_normal: {kind: parametric, model: garch_normal}
  garch_normal_hw: &hull_white {kind: hull_white, model: garch_normal, ratio: variance, date: last}
  garch_t: {kind: parametric, model: garch_t, plain_t: true, shortfall: t_formula}
  garch_t_hw: {<<: *hull_white, model: garch_t}
  garch_skew_t: {kind: parametric, model: garch_skew_t, shortfall: t_formula}
  garch_skew_t_hw: {<<: *hull_white, model: garch_skew_t}
  garch_qml: {kind: filtered_historical, model: garch_normal, shortfall: unadjusted}
  arcld1: {kind: parametric, model: {kind: arcld1_literal}, estimator: *indirect}
  arcld2: {kind: parametric, model: {kind: arcld2_literal}, estimator: *indirect2}
  # These are not in the thesis.
  acd: {kind: parametric, model: acd}
  arcld1_sound: {kind: parametric, model: arcld1_sound}
  arcld2_sound: {kind: parametric, model: arcld2_sound}

backtest: {start: 2018, kupiec: swapped}

labels:
  garch_normal: GARCH normal
  garch_t: GARCH $t$
  garch_skew_t: GARCH skewed $t$
  garch_normal_hw: GARCH normal HW
  garch_t_hw: GARCH $t$ HW
  garch_skew_t_hw: GARCH skewed $t$ HW
  garch_qml: GARCH ED
  acd: ACD
  arcld1: ARCLD-I
  arcld2: ARCLD-II
  arcld1_sound: ARCLD-I (sound)
  arcld2_sound: ARCLD-II (sound)
