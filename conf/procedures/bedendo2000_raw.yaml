# BHEP and Fan's characteristic-function tests of N(0, I), on raw data.
wf_raw_beta0.5: {kind: bhep, beta: 0.5, standardise: false}
wf_raw_beta1: {kind: bhep, beta: 1, standardise: false}
wf_raw_beta2: {kind: bhep, beta: 2, standardise: false}
fgp_raw_m5: {kind: fan, m: 5, step: 0.5, standardise: false}
fgp_raw_m10: {kind: fan, m: 10, step: 0.5, standardise: false}
