# Berk-Jones and risk-level tests of five families after LAVE. Needs families=hambuckers2017.
berk_jones_t: &t
  kind: berk_jones
  candidate: t
  filter: lave
  calibration: {kind: percentile_bootstrap, resamples: 200, training: drop}
erl_0.1_t: {<<: *t, kind: empirical_risk_level, probability: 0.1}
erl_0.15_t: {<<: *t, kind: empirical_risk_level, probability: 0.15}
erl_0.2_t: {<<: *t, kind: empirical_risk_level, probability: 0.2}
erl_0.3_t: {<<: *t, kind: empirical_risk_level, probability: 0.3}

berk_jones_ged: &ged {<<: *t, candidate: ged}
erl_0.1_ged: {<<: *ged, kind: empirical_risk_level, probability: 0.1}
erl_0.15_ged: {<<: *ged, kind: empirical_risk_level, probability: 0.15}
erl_0.2_ged: {<<: *ged, kind: empirical_risk_level, probability: 0.2}
erl_0.3_ged: {<<: *ged, kind: empirical_risk_level, probability: 0.3}

berk_jones_skewt: &skewt {<<: *t, candidate: skewt}
erl_0.1_skewt: {<<: *skewt, kind: empirical_risk_level, probability: 0.1}
erl_0.15_skewt: {<<: *skewt, kind: empirical_risk_level, probability: 0.15}
erl_0.2_skewt: {<<: *skewt, kind: empirical_risk_level, probability: 0.2}
erl_0.3_skewt: {<<: *skewt, kind: empirical_risk_level, probability: 0.3}

berk_jones_hyperbolic: &hyperbolic {<<: *t, candidate: hyperbolic}
erl_0.1_hyperbolic: {<<: *hyperbolic, kind: empirical_risk_level, probability: 0.1}
erl_0.15_hyperbolic: {<<: *hyperbolic, kind: empirical_risk_level, probability: 0.15}
erl_0.2_hyperbolic: {<<: *hyperbolic, kind: empirical_risk_level, probability: 0.2}
erl_0.3_hyperbolic: {<<: *hyperbolic, kind: empirical_risk_level, probability: 0.3}

berk_jones_nig: &nig {<<: *t, candidate: nig}
erl_0.1_nig: {<<: *nig, kind: empirical_risk_level, probability: 0.1}
erl_0.15_nig: {<<: *nig, kind: empirical_risk_level, probability: 0.15}
erl_0.2_nig: {<<: *nig, kind: empirical_risk_level, probability: 0.2}
erl_0.3_nig: {<<: *nig, kind: empirical_risk_level, probability: 0.3}
