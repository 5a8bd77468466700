# BHEP and Fan's characteristic-function tests of normality, on standardised data.
wf_std_beta0.5: {kind: bhep, beta: 0.5}
wf_std_beta1: {kind: bhep, beta: 1}
wf_std_beta2: {kind: bhep, beta: 2}
fgp_std_m5: {kind: fan, m: 5, step: 0.5}
fgp_std_m10: {kind: fan, m: 10, step: 0.5}
