# Log and censored scores of skewed t against NIG, after LAVE. Needs families=hambuckers2017.
# Chosen to fit Table 4: the critical value 1.645, and one threshold for all dates instead of
# equation (14).
log_score_skewt_nig: &score
  kind: log_score
  first: skewt
  second: nig
  filter: lave
  level: 0.1
censored_0.2_skewt_nig: &censored
  <<: *score
  kind: censored_score
  share: 0.2
  threshold: constant
censored_0.1_skewt_nig: {<<: *censored, share: 0.1}
censored_0.05_skewt_nig: {<<: *censored, share: 0.05}
censored_0.01_skewt_nig: {<<: *censored, share: 0.01}
