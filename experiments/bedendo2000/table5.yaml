defaults: [/bedendo2000/_design, /bedendo2000/_null_mixtures, /bedendo2000/_heavy_tails, _self_]

title: "Table 5: power when the null is a normal mixture"

# The critical values are those printed in Table A.1. The null is simulated too, to show the size.
procedures:
  wf_mix_beta0.5:
    kind: bhep
    beta: 0.5
    standardise: true
    dgps:
      "*_d2":
        hypothesis: mix_low_d2
        calibration: {kind: critical_values, values: {0.05: 0.0971}}
      "*_d4":
        hypothesis: mix_low_d4
        calibration: {kind: critical_values, values: {0.05: 0.1899}}
      "*_d16":
        hypothesis: mix_low_d16
        calibration: {kind: critical_values, values: {0.05: 0.7937}}
  wf_mix_beta1:
    kind: bhep
    beta: 1
    standardise: true
    dgps:
      "*_d2":
        hypothesis: mix_low_d2
        calibration: {kind: critical_values, values: {0.05: 0.5965}}
      "*_d4":
        hypothesis: mix_low_d4
        calibration: {kind: critical_values, values: {0.05: 0.8121}}
      "*_d16":
        hypothesis: mix_low_d16
        calibration: {kind: critical_values, values: {0.05: 1.0061}}
  wf_mix_beta2:
    kind: bhep
    beta: 2
    standardise: true
    dgps:
      "*_d2":
        hypothesis: mix_low_d2
        calibration: {kind: critical_values, values: {0.05: 1.1375}}
      "*_d4":
        hypothesis: mix_low_d4
        calibration: {kind: critical_values, values: {0.05: 1.0897}}
      "*_d16":
        hypothesis: mix_low_d16
        calibration: {kind: critical_values, values: {0.05: 1.0001}}
  fgp_mix_m5:
    kind: fan
    m: 5
    step: 0.5
    standardise: true
    calibration: asymptotic
    dgps: ${vars.mixture.low_dimensions}
  fgp_mix_m10:
    kind: fan
    m: 10
    step: 0.5
    standardise: true
    calibration: asymptotic
    dgps: ${vars.mixture.low_dimensions}
  fgp_mix_m20:
    kind: fan
    m: 20
    step: 0.25
    standardise: true
    calibration: asymptotic
    dgps: ${vars.mixture.all_dimensions}
  fgp_mix_m30:
    kind: fan
    m: 30
    step: 0.17
    standardise: true
    calibration: asymptotic
    dgps: ${vars.mixture.high_dimension}
  fgp_mix_m50:
    kind: fan
    m: 50
    step: 0.1
    standardise: true
    calibration: asymptotic
    dgps: ${vars.mixture.high_dimension}

labels:
  wf_mix_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_mix_beta1: [Weight function, '$\beta = 1$']
  wf_mix_beta2: [Weight function, '$\beta = 2$']
  fgp_mix_m5: [Fixed grid points, '$m = 5$']
  fgp_mix_m10: [Fixed grid points, '$m = 10$']
  fgp_mix_m20: [Fixed grid points, '$m = 20$']
  fgp_mix_m30: [Fixed grid points, '$m = 30$']
  fgp_mix_m50: [Fixed grid points, '$m = 50$']

tables:
  rates:
    title: "Table 5: power when the null is a normal mixture"
    where: {procedure: ["wf_*", "fgp_*"]}
    percent: true
    errors: note
