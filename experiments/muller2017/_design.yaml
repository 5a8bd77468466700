# Müller and Bayer (2017), tests of one component against two: settings shared by its studies.
seed: 2017
replications: 1000

vars:
  search: null_start
  resamples: 500

models:
  one: {kind: beta_skew_t_egarch, search: "${vars.search}"}
  two: {kind: beta_skew_t_egarch2, search: "${vars.search}"}

procedures:
  lr: &lr {kind: likelihood_ratio, restricted: one, general: two, law: chi_square}
  lr_boot:
    <<: *lr
    calibration: {kind: parametric_bootstrap, resamples: "${vars.resamples}"}
  lr_bartlett:
    <<: *lr
    calibration: {kind: bartlett_bootstrap, resamples: "${vars.resamples}"}

labels:
  lr: LR
  lr_boot: Bootstrap LR
  lr_bartlett: Bartlett LR
  procedure: Test
