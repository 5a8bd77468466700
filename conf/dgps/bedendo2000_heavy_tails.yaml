# Normal mixtures of high kurtosis, and t distributions, in 2, 4 and 16 dimensions. Each sets its n.
mix_high_d2:
  kind: mixture
  n: 100
  weights: [0.5, 0.5]
  components:
    - {kind: multivariate_normal, d: 2, correlation: 0.9}
    - {kind: multivariate_normal, d: 2, correlation: -0.9}
mix_high_d4:
  kind: mixture
  n: 100
  weights: [0.5, 0.5]
  components:
    - kind: multivariate_normal
      correlation: [[1, 0.7, 0.7, 0], [0.7, 1, 0, 0], [0.7, 0, 1, 0], [0, 0, 0, 1]]
    - kind: multivariate_normal
      correlation: [[1, -0.7, -0.7, 0], [-0.7, 1, 0, 0], [-0.7, 0, 1, 0], [0, 0, 0, 1]]
mix_high_d16:
  kind: mixture
  n: 200
  weights: [0.6, 0.4]
  components:
    - {kind: multivariate_normal, d: 16, variance: 0.625}
    - {kind: multivariate_normal, d: 16, variance: 1.56125}
t5_d2: {kind: multivariate_t, nu: 5, d: 2, n: 100}
t5_d4: {kind: multivariate_t, nu: 5, d: 4, n: 100}
t5_d16: {kind: multivariate_t, nu: 5, d: 16, n: 200}
t10_d2: {kind: multivariate_t, nu: 10, d: 2, n: 100}
t10_d4: {kind: multivariate_t, nu: 10, d: 4, n: 100}
t10_d16: {kind: multivariate_t, nu: 10, d: 16, n: 200}
