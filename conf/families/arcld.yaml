# The generalised lambda distribution, with its scale fixed at 0.01.
# The estimator simulates at the true sigma. The thesis states 0.01 only for its figures.
gld: {kind: generalised_lambda, scale: 0.01}
