# ARCLD-I and ARCLD-II as the thesis writes them, with sigma fixed at 0.01.
# The estimator simulates at the true sigma. The thesis states 0.01 only for its figures.
arcld1: {kind: arcld1_literal, sigma: 0.01}
arcld2: {kind: arcld2_literal, sigma: 0.01}
