# Does last period's x help to forecast y? The benchmark forecasts y by its past mean, and the rival
# regresses it on x. The models are nested, so the Diebold-Mariano test rejects too seldom.
title: Tests that a predictor improves 300 rolling forecasts
replications: 2000
n: 420
common_random_numbers: true

vars: {slope: 0}
sweep:
  vars.slope: [0, 0.025, 0.05, 0.075, 0.1, 0.15]
nulls: {vars.slope: 0}

dgps:
  predictive:
    kind: vector_autoregression
    names: [y, x]
    coefficients: [[0, "${vars.slope}"], [0, 0.8]]

procedures:
  diebold_mariano:
    kind: diebold_mariano
    alternative: greater
    filter: &forecasts {kind: out_of_sample, response: y, models: [[], [x]], window: 120}
  clark_west: {kind: clark_west, filter: *forecasts}
  granger: {kind: granger, cause: x, effect: y}

labels:
  predictive: A persistent predictor
  granger: Granger, in sample

figures:
  power: {x: vars.slope, where: {measure: reject@0.05}}
  adjusted: {x: vars.slope, where: {measure: adjusted@0.05}}
