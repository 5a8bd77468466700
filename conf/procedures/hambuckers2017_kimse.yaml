# KIMSE comparisons of three pairs of families after LAVE. Needs families=hambuckers2017.
kimse_t_ged: &kimse
  kind: kimse
  first: t
  second: ged
  filter: lave
  resamples: 200
  # Chosen to fit Table 2: compare mean(D) / sd(D) with 1.645, not equation (11) with 1.96.
  divisor: spread
  level: 0.1
kimse_skewt_nig: {<<: *kimse, first: skewt, second: nig}
kimse_hyperbolic_nig: {<<: *kimse, first: hyperbolic, second: nig}
