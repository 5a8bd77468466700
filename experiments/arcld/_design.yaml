# The thesis on the autoregressive conditional lambda distribution: settings shared by its tables.
seed: 2019
replications: 2000
n: [1200]

# The estimator simulates at the true sigma. The thesis states 0.01 only for its figures.
families:
  gld: {kind: generalised_lambda, scale: 0.01}
models:
  arcld1: {kind: arcld1_literal, sigma: 0.01}
  arcld2: {kind: arcld2_literal, sigma: 0.01}
