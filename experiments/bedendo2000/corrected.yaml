defaults:
  - /bedendo2000/_design
  - /bedendo2000/_normals
  - /bedendo2000/_shifts
  - /bedendo2000/_covariances
  - /bedendo2000/_null_mixtures
  - /bedendo2000/_heavy_tails
  - /procedures/bedendo2000_raw
  - /procedures/bedendo2000_raw_fine
  - /procedures/bedendo2000
  - /procedures/bedendo2000_fine
  - _self_

title: "The tests of Tables 1 to 5, each at its nominal size"
replications: 4000

vars:
  # Tests on raw data run on the normal DGPs, and tests on standardised data on the other shapes.
  raw:
    low_dimensions: [normal_d2, normal_d4, "*_d2_*", "*_d4_*"]
    high_dimension: [normal_d16, "*_d16_*"]
    all_dimensions: ["normal_*", "shift_*", "cov_*"]
  std:
    low_dimensions: ["*_d2", "*_d4"]
    high_dimension: "*_d16"
    all_dimensions: ["normal_*", "mix_*", "t*"]

# No calibration is named, so each test simulates its null. Hotelling's has an exact p-value.
procedures:
  wf_raw_beta0.5: {dgps: "${vars.raw.all_dimensions}"}
  wf_raw_beta1: {dgps: "${vars.raw.all_dimensions}"}
  wf_raw_beta2: {dgps: "${vars.raw.all_dimensions}"}
  fgp_raw_m5: {dgps: "${vars.raw.low_dimensions}"}
  fgp_raw_m10: {dgps: "${vars.raw.low_dimensions}"}
  fgp_raw_m20: {dgps: "${vars.raw.all_dimensions}"}
  fgp_raw_m30: {dgps: "${vars.raw.high_dimension}"}
  fgp_raw_m50: {dgps: "${vars.raw.high_dimension}"}
  wf_std_beta0.5: {dgps: "${vars.std.all_dimensions}"}
  wf_std_beta1: {dgps: "${vars.std.all_dimensions}"}
  wf_std_beta2: {dgps: "${vars.std.all_dimensions}"}
  fgp_std_m5: {dgps: "${vars.std.low_dimensions}"}
  fgp_std_m10: {dgps: "${vars.std.low_dimensions}"}
  fgp_std_m20: {dgps: "${vars.std.all_dimensions}"}
  fgp_std_m30: {dgps: "${vars.std.high_dimension}"}
  fgp_std_m50: {dgps: "${vars.std.high_dimension}"}
  wf_mix_beta0.5: {kind: bhep, beta: 0.5, standardise: true, dgps: "${vars.mixture.all_dimensions}"}
  wf_mix_beta1: {kind: bhep, beta: 1, standardise: true, dgps: "${vars.mixture.all_dimensions}"}
  wf_mix_beta2: {kind: bhep, beta: 2, standardise: true, dgps: "${vars.mixture.all_dimensions}"}
  fgp_mix_m5: {kind: fan, m: 5, step: 0.5, standardise: true, dgps: "${vars.mixture.low_dimensions}"}
  fgp_mix_m10: {kind: fan, m: 10, step: 0.5, standardise: true, dgps: "${vars.mixture.low_dimensions}"}
  fgp_mix_m20: {kind: fan, m: 20, step: 0.25, standardise: true, dgps: "${vars.mixture.all_dimensions}"}
  fgp_mix_m30: {kind: fan, m: 30, step: 0.17, standardise: true, dgps: "${vars.mixture.high_dimension}"}
  fgp_mix_m50: {kind: fan, m: 50, step: 0.1, standardise: true, dgps: "${vars.mixture.high_dimension}"}
  hotelling_known: {kind: hotelling, known_covariance: true, dgps: ["normal_*", "shift_*"]}
  hotelling: {kind: hotelling, dgps: ["normal_*", "shift_*"]}
  nagao: {kind: nagao, dgps: ["normal_*", "cov_*"]}
  mardia_skewness: {kind: mardia_skewness, dgps: "${vars.std.all_dimensions}"}
  mardia_kurtosis: {kind: mardia_kurtosis, dgps: "${vars.std.all_dimensions}"}
  mardia: {kind: mardia, dgps: "${vars.std.all_dimensions}"}

labels:
  wf_raw_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_raw_beta1: [Weight function, '$\beta = 1$']
  wf_raw_beta2: [Weight function, '$\beta = 2$']
  fgp_raw_m5: [Fixed grid points, '$m = 5$']
  fgp_raw_m10: [Fixed grid points, '$m = 10$']
  fgp_raw_m20: [Fixed grid points, '$m = 20$']
  fgp_raw_m30: [Fixed grid points, '$m = 30$']
  fgp_raw_m50: [Fixed grid points, '$m = 50$']
  wf_std_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_std_beta1: [Weight function, '$\beta = 1$']
  wf_std_beta2: [Weight function, '$\beta = 2$']
  fgp_std_m5: [Fixed grid points, '$m = 5$']
  fgp_std_m10: [Fixed grid points, '$m = 10$']
  fgp_std_m20: [Fixed grid points, '$m = 20$']
  fgp_std_m30: [Fixed grid points, '$m = 30$']
  fgp_std_m50: [Fixed grid points, '$m = 50$']
  wf_mix_beta0.5: [Weight function, '$\beta = 0.5$']
  wf_mix_beta1: [Weight function, '$\beta = 1$']
  wf_mix_beta2: [Weight function, '$\beta = 2$']
  fgp_mix_m5: [Fixed grid points, '$m = 5$']
  fgp_mix_m10: [Fixed grid points, '$m = 10$']
  fgp_mix_m20: [Fixed grid points, '$m = 20$']
  fgp_mix_m30: [Fixed grid points, '$m = 30$']
  fgp_mix_m50: [Fixed grid points, '$m = 50$']
  hotelling_known: [Hotelling, 'Known $\Sigma$']
  hotelling: [Hotelling, 'Estimated $\Sigma$']
  mardia_skewness: [Mardia, Skewness]
  mardia_kurtosis: [Mardia, Kurtosis]
  mardia: [Mardia, Both]

tables:
  mean:
    title: Size, and power against a shift in the mean
    where:
      dgp: ["normal_*", "shift_*"]
      procedure: ["*_raw_*", "hotelling*"]
    percent: true
    errors: note
  covariance:
    title: Size, and power against a different covariance
    where:
      dgp: ["normal_*", "cov_*"]
      procedure: ["*_raw_*", nagao]
    percent: true
    errors: note
  normality:
    title: Size and power of the tests of normality
    where:
      dgp: ["normal_*", "mix_*", "t*"]
      procedure: ["*_std_*", "mardia*"]
    percent: true
    errors: note
  mixture:
    title: Size and power with the mixture of low kurtosis as the null
    where:
      dgp: ["mix_*", "t*", "normal_*"]
      procedure: ["*_mix_*"]
    percent: true
    errors: note
