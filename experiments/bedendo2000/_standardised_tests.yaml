# Tests of normality on standardised data, with the critical values printed in Table A.1.
defaults: [/procedures/bedendo2000, /procedures/bedendo2000_fine, _self_]

procedures:
  wf_std_beta0.5:
    standardise: true
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 0.0790}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 0.1670}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 0.7304}}}
  wf_std_beta1:
    standardise: true
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 0.5542}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 0.7793}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 0.9999}}}
  wf_std_beta2:
    standardise: true
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 1.0965}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 1.0557}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 1}}}
  fgp_std_m5: {standardise: true, calibration: asymptotic, dgps: "${vars.low_dimensions}"}
  fgp_std_m10: {standardise: true, calibration: asymptotic, dgps: "${vars.low_dimensions}"}
  fgp_std_m20: {standardise: true, calibration: asymptotic}
  fgp_std_m30: {standardise: true, calibration: asymptotic, dgps: "${vars.high_dimension}"}
  fgp_std_m50: {standardise: true, calibration: asymptotic, dgps: "${vars.high_dimension}"}

labels:
  wf_std_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_std_beta1: [Weight function, '$\beta = 1$']
  wf_std_beta2: [Weight function, '$\beta = 2$']
  fgp_std_m5: [Fixed grid points, '$m = 5$']
  fgp_std_m10: [Fixed grid points, '$m = 10$']
  fgp_std_m20: [Fixed grid points, '$m = 20$']
  fgp_std_m30: [Fixed grid points, '$m = 30$']
  fgp_std_m50: [Fixed grid points, '$m = 50$']
