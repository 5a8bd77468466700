# Beta-Skew-t-EGARCH with one component and with two.
one: {kind: beta_skew_t_egarch, search: null_start}
two: {kind: beta_skew_t_egarch2, search: null_start}
