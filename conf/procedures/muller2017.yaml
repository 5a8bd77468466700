# Plain, bootstrap and Bartlett LR tests of one component against two. Needs models=muller2017.
lr: &lr {kind: likelihood_ratio, restricted: one, general: two, law: chi_square}
lr_boot:
  <<: *lr
  calibration: {kind: parametric_bootstrap, resamples: 500}
lr_bartlett:
  <<: *lr
  calibration: {kind: bartlett_bootstrap, resamples: 500}
