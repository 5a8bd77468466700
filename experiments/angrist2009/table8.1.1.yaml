# Angrist and Pischke (2009), "Mostly harmless econometrics", section 8.1.
title: "Table 8.1.1: robust standard errors with three treated units in thirty"
seed: 2009
replications: 25_000
n: 30
plugins: [larger.py]
measures: ["mean:d", "sd:d", "mean:se:d", "sd:se:d"]

# The errors' standard deviation is sigma + (1 - sigma) d.
dgps:
  sigma_0.5:
    kind: linear_model
    regressors: {d: {kind: dummy, share: 0.1}}
    heteroskedasticity: {intercept: 0.5, coefficients: {d: 0.5}}
  sigma_0.85:
    kind: linear_model
    regressors: {d: {kind: dummy, share: 0.1}}
    heteroskedasticity: {intercept: 0.85, coefficients: {d: 0.15}}
  sigma_1.0:
    kind: linear_model
    regressors: {d: {kind: dummy, share: 0.1}}

procedures:
  conventional_normal: {kind: ols, hypothesis: d, covariance: classical, distribution: normal}
  conventional_t: {kind: ols, hypothesis: d, covariance: classical}
  hc0_normal: {kind: ols, hypothesis: d, covariance: hc0, distribution: normal}
  hc0_t: {kind: ols, hypothesis: d, covariance: hc0}
  hc1_normal: {kind: ols, hypothesis: d, covariance: hc1, distribution: normal}
  hc1_t: {kind: ols, hypothesis: d, covariance: hc1}
  hc2_normal: {kind: ols, hypothesis: d, covariance: hc2, distribution: normal}
  hc2_t: {kind: ols, hypothesis: d, covariance: hc2}
  hc3_normal: {kind: ols, hypothesis: d, covariance: hc3, distribution: normal}
  hc3_t: {kind: ols, hypothesis: d, covariance: hc3}
  max: larger_standard_error

labels:
  sigma_0.5: '$\sigma = 0.5$'
  sigma_0.85: '$\sigma = 0.85$'
  sigma_1.0: '$\sigma = 1.0$'
  conventional_normal: [Conventional, Normal]
  conventional_t: [Conventional, '$t_{28}$']
  hc0_normal: [HC0, Normal]
  hc0_t: [HC0, '$t_{28}$']
  hc1_normal: [HC1, Normal]
  hc1_t: [HC1, '$t_{28}$']
  hc2_normal: [HC2, Normal]
  hc2_t: [HC2, '$t_{28}$']
  hc3_normal: [HC3, Normal]
  hc3_t: [HC3, '$t_{28}$']
  max.hc0_normal: ['max(HC0, conventional)', Normal]
  max.hc0_t: ['max(HC0, conventional)', '$t_{28}$']
  max.hc1_normal: ['max(HC1, conventional)', Normal]
  max.hc1_t: ['max(HC1, conventional)', '$t_{28}$']
  max.hc2_normal: ['max(HC2, conventional)', Normal]
  max.hc2_t: ['max(HC2, conventional)', '$t_{28}$']
  max.hc3_normal: ['max(HC3, conventional)', Normal]
  max.hc3_t: ['max(HC3, conventional)', '$t_{28}$']
  procedure: Standard error
  d: '$\hat\beta_1$'
  "mean:se:d": Mean
  "sd:se:d": SD

tables:
  slope:
    title: "Table 8.1.1: the estimate of the slope"
    where: {procedure: conventional_t, measure: ["mean:d", "sd:d"]}
    rows: [dgp]
    columns: [measure]
  standard_errors:
    title: "Table 8.1.1: the standard errors"
    where: {procedure: "*_t", measure: ["mean:se:d", "sd:se:d"]}
    rows: [procedure]
    columns: [dgp, measure]
    errors: note
  rejections:
    title: "Table 8.1.1: rejections of a true slope at the 5% level"
    where: {measure: "reject@0.05"}
    rows: [procedure]
    columns: [dgp]
    errors: note
