# sizepower apply hambuckers2017/empirical FILE
# For UBS, the paper first removes an AR(1): add 'data.filter={kind: arma, mean: {mu: 0, ar: 1}}'.
# Table 6 needs demeaned returns: add 'data.filter={kind: arma, mean: constant}', or for UBS
# 'data.filter={kind: arma, mean: {ar: 1}}'.
title: "NIG, hyperbolic or skewed t errors, as in Tables 6 to 12 and A1 to A4"
seed: 2017

vars:
  resamples: 1000
  recursive: {kind: parametric_bootstrap, resamples: "${vars.resamples}"}
  # The statistic leaves out the first 200 residuals, because a resample does not have them.
  percentile: {kind: percentile_bootstrap, resamples: "${vars.resamples}", training: drop}

families:
  nig: nig
  hyp: hyperbolic
  skt: hansen_skewed_t
  # For another reading of Table 6, as in procedures.ks_nig.candidate=nig_free.
  nig_free: &free {kind: nig, location: free, scale: free}
  hyp_free: {<<: *free, kind: hyperbolic}
  skt_free: {<<: *free, kind: hansen_skewed_t}

procedures:
  # Table A1
  adf: {kind: dickey_fuller, trend: none, lags: 21}

  # Table 6, on the residuals of a Gaussian GARCH. The asymptotic p-values treat it as known.
  ks_nig: &ks
    {kind: kolmogorov_smirnov, candidate: nig, filter: garch, calibration: "${vars.recursive}"}
  ks_hyp: {<<: *ks, candidate: hyp}
  ks_skt: {<<: *ks, candidate: skt}
  ad_nig: &ad {<<: *ks, kind: anderson_darling}
  ad_hyp: {<<: *ad, candidate: hyp}
  ad_skt: {<<: *ad, candidate: skt}
  m_nig: &m {<<: *ks, kind: m_test, candidate: nig}
  m_hyp: {<<: *m, candidate: hyp}
  m_skt: {<<: *m, candidate: skt}
  ks_asymptotic_nig: &plain_ks {<<: *ks, calibration: asymptotic}
  ks_asymptotic_hyp: {<<: *plain_ks, candidate: hyp}
  ks_asymptotic_skt: {<<: *plain_ks, candidate: skt}
  m_asymptotic_nig: &plain_m {<<: *m, calibration: asymptotic}
  m_asymptotic_hyp: {<<: *plain_m, candidate: hyp}
  m_asymptotic_skt: {<<: *plain_m, candidate: skt}

  # Table 8
  berk_jones_nig: &bj
    {kind: berk_jones, candidate: nig, filter: lave, calibration: "${vars.percentile}"}
  berk_jones_hyp: {<<: *bj, candidate: hyp}
  berk_jones_skt: {<<: *bj, candidate: skt}

  # Tables 9 and 10. The paper's p-values are one-sided, so they are half of these.
  kimse_hyp_nig: &kimse
    {kind: kimse, first: hyp, second: nig, filter: lave, level: 0.1, resamples: "${vars.resamples}"}
  kimse_hyp_skt: {<<: *kimse, second: skt}
  kimse_nig_skt: {<<: *kimse, first: nig, second: skt}

  # Table 11
  erl_0.05_nig: &erl5 {<<: *bj, kind: empirical_risk_level, probability: 0.05}
  erl_0.05_hyp: {<<: *erl5, candidate: hyp}
  erl_0.05_skt: {<<: *erl5, candidate: skt}
  erl_0.01_nig: &erl1 {<<: *erl5, probability: 0.01}
  erl_0.01_hyp: {<<: *erl1, candidate: hyp}
  erl_0.01_skt: {<<: *erl1, candidate: skt}
  # The same resamples, shifted to the nominal level.
  erl_0.05_centred_nig: &centred5
    <<: *erl5
    calibration: &centred {kind: percentile_bootstrap, resamples: "${vars.resamples}", centre: 0.05}
  erl_0.05_centred_hyp: {<<: *centred5, candidate: hyp}
  erl_0.05_centred_skt: {<<: *centred5, candidate: skt}
  erl_0.01_centred_nig: &centred1 {<<: *erl1, calibration: {<<: *centred, centre: 0.01}}
  erl_0.01_centred_hyp: {<<: *centred1, candidate: hyp}
  erl_0.01_centred_skt: {<<: *centred1, candidate: skt}

  # Table 12
  log_score_hyp_nig: &score {kind: log_score, first: hyp, second: nig, filter: lave, level: 0.1}
  log_score_hyp_skt: {<<: *score, second: skt}
  log_score_nig_skt: {<<: *score, first: nig, second: skt}
  censored_0.05_hyp_nig: &tail5 {<<: *score, kind: censored_score, share: 0.05, threshold: constant}
  censored_0.05_hyp_skt: {<<: *tail5, second: skt}
  censored_0.05_nig_skt: {<<: *tail5, first: nig, second: skt}
  censored_0.01_hyp_nig: &tail1 {<<: *tail5, share: 0.01}
  censored_0.01_hyp_skt: {<<: *tail1, second: skt}
  censored_0.01_nig_skt: {<<: *tail1, first: nig, second: skt}

labels: {hyp: Hyperbolic, skt: Skewed $t$}

figures:
  autocorrelations: {kind: correlogram, lags: 50}
