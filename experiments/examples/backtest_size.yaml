# The forecast assumes normal errors, which is true for `normal` and false for `heavy`.
title: Size and power of the backtests of a 99% VaR over 250 days
replications: 500
n: 750

dgps:
  normal: &garch {kind: garch, omega: 0.05, alpha: 0.08, beta: 0.88}
  heavy: {<<: *garch, errors: {kind: t, nu: 4}}
nulls: [normal]

models:
  garch: garch

procedures:
  kupiec: &backtest
    kind: kupiec
    forecast: {kind: parametric, model: garch}
    window: 500
    refit: 25
  independence: {<<: *backtest, kind: christoffersen_independence}
  coverage: {<<: *backtest, kind: christoffersen_coverage}
  basel: {<<: *backtest, kind: traffic_light}
