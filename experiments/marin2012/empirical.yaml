# sizepower apply marin2012/empirical FILE
defaults: [/marin2012/_design, _self_]

title: "Table 5: density selection for the residuals of an ARMA-GJR model"

data: {unit: percent, start: 2001, end: 2010-09-21}

means:
  among: [constant, {ar: 1}, {ma: 1}, {ar: 1, ma: 1}, {ma: 5}, {ar: 1, ma: 5}]

# The published alpha of the FTSE 100 is negative.
models:
  gjr: {kind: gjr, mean: chosen, negative_alpha: true}

procedures:
  acf1: &lag {kind: ljung_box, lags: 1, demean: false, calibration: asymptotic}
  acf1_squares: {<<: *lag, squares: true}
  residual_acf1: {<<: *lag, filter: gjr}
  residual_acf1_squares: {<<: *lag, squares: true, filter: gjr}

  ic: {kind: information_criterion, candidates: [n, sn, ep, t, sep, st], filter: gjr}
  sep_gets: &gets {kind: general_to_specific, classes: [n, sn, ep, sep], law: chi_square, filter: gjr}
  st_gets: {<<: *gets, classes: [n, sn, t, st]}
  sep_st_gets: {<<: *gets, classes: [[n, sn, ep, sep], [n, sn, t, st]]}

  # The paper treats the fitted density as known, which makes these p-values too large.
  ks_ep: &ks {kind: kolmogorov_smirnov, candidate: ep, filter: gjr, calibration: asymptotic}
  ks_t: {<<: *ks, candidate: t}
  ks_st: {<<: *ks, candidate: st}
