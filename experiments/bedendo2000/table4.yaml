defaults:
  - /bedendo2000/_design
  - /bedendo2000/_null_mixtures
  - /bedendo2000/_heavy_tails
  - /bedendo2000/_standardised_tests
  - _self_

title: "Table 4: power of the tests of normality"

# The paper does not say which of Mardia's tests it uses.
procedures:
  mardia_skewness: {kind: mardia_skewness, small_sample: false, calibration: asymptotic}
  mardia_kurtosis: {kind: mardia_kurtosis, small_sample: false, calibration: asymptotic}
  mardia: {kind: mardia, small_sample: false, calibration: asymptotic}

labels:
  mardia_skewness: [Mardia, Skewness]
  mardia_kurtosis: [Mardia, Kurtosis]
  mardia: [Mardia, Both]

tables:
  rates:
    title: "Table 4: power of the tests of normality"
    where: {procedure: ["wf_*", "mardia*", "fgp_*"]}
    percent: true
    errors: note
