defaults: [/bedendo2000/_design, /bedendo2000/_normals, /bedendo2000/_null_mixtures, _self_]

title: "Table A.1: 5% critical values of the weight-function statistic"
replications: 10000

vars:
  own_null:
    mix_low_d2: {hypothesis: mix_low_d2}
    mix_low_d4: {hypothesis: mix_low_d4}
    mix_low_d16: {hypothesis: mix_low_d16}

procedures:
  wf_std_beta0.5: {kind: bhep, beta: 0.5, standardise: true, calibration: none, dgps: "normal_*"}
  wf_std_beta1: {kind: bhep, beta: 1, standardise: true, calibration: none, dgps: "normal_*"}
  wf_std_beta2: {kind: bhep, beta: 2, standardise: true, calibration: none, dgps: "normal_*"}
  wf_raw_beta0.5: {kind: bhep, beta: 0.5, standardise: false, calibration: none, dgps: "normal_*"}
  wf_raw_beta1: {kind: bhep, beta: 1, standardise: false, calibration: none, dgps: "normal_*"}
  wf_raw_beta2: {kind: bhep, beta: 2, standardise: false, calibration: none, dgps: "normal_*"}
  wf_mix_beta0.5:
    kind: bhep
    beta: 0.5
    standardise: true
    calibration: none
    dgps: ${vars.own_null}
  wf_mix_beta1:
    kind: bhep
    beta: 1
    standardise: true
    calibration: none
    dgps: ${vars.own_null}
  wf_mix_beta2:
    kind: bhep
    beta: 2
    standardise: true
    calibration: none
    dgps: ${vars.own_null}

labels:
  wf_std_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_std_beta1: [Weight function, '$\beta = 1$']
  wf_std_beta2: [Weight function, '$\beta = 2$']
  wf_raw_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_raw_beta1: [Weight function, '$\beta = 1$']
  wf_raw_beta2: [Weight function, '$\beta = 2$']
  wf_mix_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_mix_beta1: [Weight function, '$\beta = 1$']
  wf_mix_beta2: [Weight function, '$\beta = 2$']

tables:
  standardised:
    title: "Table A.1: 5% critical values, standardised data against normality"
    where: {procedure: "wf_std_*", measure: "quantile@0.95"}
    digits: 7
  raw:
    title: "Table A.1: 5% critical values, raw data against N(0, I)"
    where: {procedure: "wf_raw_*", measure: "quantile@0.95"}
    digits: 7
  mixture:
    title: "Table A.1: 5% critical values, standardised data against the mixture"
    where: {procedure: "wf_mix_*", measure: "quantile@0.95"}
    digits: 7
