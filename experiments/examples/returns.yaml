# For any series of daily prices:
#   sizepower apply examples/returns FILE
#   sizepower backtest examples/returns FILE
title: Volatility, error distribution and risk forecasts for a series of returns

data: {unit: percent}

models:
  gjr: {kind: gjr, mean: chosen}
  garch_t: {kind: garch, mean: chosen, errors: t}
  gjr_t: {kind: gjr, mean: chosen, errors: t}
  gjr_skewed_t: {kind: gjr, mean: chosen, errors: skewed_t}

families:
  normal: normal
  t: t
  skewed_t: skewed_t
  nig: nig

procedures:
  leverage: {kind: likelihood_ratio, restricted: garch_t, general: gjr_t}
  skewness: {kind: likelihood_ratio, restricted: gjr_t, general: gjr_skewed_t}
  best_model: {kind: information_criterion, candidates: [gjr, garch_t, gjr_t, gjr_skewed_t]}
  best_errors: {kind: information_criterion, candidates: [normal, t, skewed_t, nig], filter: gjr}
  t_fits: {kind: anderson_darling, candidate: t, filter: gjr}
  nig_fits: {kind: anderson_darling, candidate: nig, filter: gjr}

forecasts:
  historical: {kind: filtered_historical, model: normal}
  normal: {kind: parametric, model: gjr}
  skewed_t: {kind: parametric, model: gjr_skewed_t}
  filtered: {kind: filtered_historical, model: gjr}

backtest:
  refit: 20
  tests: [dynamic_quantile, acerbi_szekely]

labels:
  garch_t: GARCH-$t$
  gjr_t: GJR-$t$
  gjr_skewed_t: GJR, skewed $t$
  leverage: Leverage
  skewness: Skewness
  best_model: Best model
  best_errors: Best errors
  t_fits: Fit of the $t$
  nig_fits: Fit of the NIG
  historical: Historical
  filtered: Filtered historical
  forecasts.normal: Normal
  forecasts.skewed_t: Skewed $t$
