# Tests of N(0, I) on raw data, with the critical values printed in Table A.1.
defaults: [/procedures/bedendo2000_raw, /procedures/bedendo2000_raw_fine, _self_]

procedures:
  wf_raw_beta0.5:
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 0.8440}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 1.0371}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 1.0622}}}
  wf_raw_beta1:
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 1.3427}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 1.2751}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 1.0037}}}
  wf_raw_beta2:
    dgps:
      "*_d2*": {calibration: {kind: critical_values, values: {0.05: 1.4189}}}
      "*_d4*": {calibration: {kind: critical_values, values: {0.05: 1.1253}}}
      "*_d16*": {calibration: {kind: critical_values, values: {0.05: 1}}}
  fgp_raw_m5: {calibration: asymptotic, dgps: "${vars.low_dimensions}"}
  fgp_raw_m10: {calibration: asymptotic, dgps: "${vars.low_dimensions}"}
  fgp_raw_m20: {calibration: asymptotic}
  fgp_raw_m30: {calibration: asymptotic, dgps: "${vars.high_dimension}"}
  fgp_raw_m50: {calibration: asymptotic, dgps: "${vars.high_dimension}"}

labels:
  wf_raw_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_raw_beta1: [Weight function, '$\beta = 1$']
  wf_raw_beta2: [Weight function, '$\beta = 2$']
  fgp_raw_m5: [Fixed grid points, '$m = 5$']
  fgp_raw_m10: [Fixed grid points, '$m = 10$']
  fgp_raw_m20: [Fixed grid points, '$m = 20$']
  fgp_raw_m30: [Fixed grid points, '$m = 30$']
  fgp_raw_m50: [Fixed grid points, '$m = 50$']
