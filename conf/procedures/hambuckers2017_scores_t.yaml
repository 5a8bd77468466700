# Log and censored scores of t against GED, after LAVE. Needs families=hambuckers2017.
# Chosen to fit Table 3: the critical value 1.645, and one threshold for all dates instead of
# equation (14).
log_score_t_ged: &score
  kind: log_score
  first: t
  second: ged
  filter: lave
  level: 0.1
censored_0.2_t_ged: &censored
  <<: *score
  kind: censored_score
  share: 0.2
  threshold: constant
censored_0.1_t_ged: {<<: *censored, share: 0.1}
censored_0.05_t_ged: {<<: *censored, share: 0.05}
censored_0.01_t_ged: {<<: *censored, share: 0.01}
