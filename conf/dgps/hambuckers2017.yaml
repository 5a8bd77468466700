# GARCH and GJR returns with t, skewed t and hyperbolic errors, as in the published tables.
# Each series starts from the variance omega / (1 - alpha - phi / 2 - beta).
garch_t:
  kind: garch
  omega: 0.0001
  alpha: 0.05
  beta: 0.92
  # Chosen to fit the tables: an unscaled t, whose standard deviation is sqrt(5.4 / 3.4).
  errors: {kind: t, nu: 5.4, scale: 1.260252}
  start: 0.00333333
  burn_in: 0
gjr_skewt:
  kind: gjr
  omega: 0.0001
  alpha: 0.05
  phi: 0.1
  beta: 0.8
  errors: {kind: hansen_skewed_t, nu: 7, skew: 0.9}
  start: 0.001
  burn_in: 0
garch_hyperbolic:
  kind: garch
  omega: 0.0001
  alpha: 0.2
  beta: 0.75
  # (alpha, beta, delta, mu) = (4.5329, 3.4371, 0.3263, -1.05)
  errors: {kind: hyperbolic, zeta: 0.9643, rho: 0.75826}
  start: 0.002
  burn_in: 0
