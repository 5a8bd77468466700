# Normal mixtures of low kurtosis in 2, 4 and 16 dimensions. Each sets its n.
mix_low_d2:
  kind: mixture
  n: 100
  weights: [0.3, 0.7]
  components:
    - {kind: multivariate_normal, d: 2, correlation: 0.7}
    - {kind: multivariate_normal, d: 2, correlation: -0.3}
mix_low_d4:
  kind: mixture
  n: 100
  weights: [0.3, 0.7]
  components:
    - kind: multivariate_normal
      correlation: [[1, 0.7, 0.7, 0], [0.7, 1, 0, 0], [0.7, 0, 1, 0], [0, 0, 0, 1]]
    - kind: multivariate_normal
      correlation: [[1, -0.3, -0.3, 0], [-0.3, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]]
mix_low_d16:
  kind: mixture
  n: 200
  weights: [0.7, 0.3]
  components:
    - {kind: multivariate_normal, d: 16, variance: 1.21}
    - {kind: multivariate_normal, d: 16, variance: 0.5}
