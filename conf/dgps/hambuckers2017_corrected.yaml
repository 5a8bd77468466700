# GARCH and GJR returns with t, skewed t and hyperbolic errors of variance 1, after a burn-in.
garch_t: {kind: garch, omega: 0.0001, alpha: 0.05, beta: 0.92, errors: {kind: t, nu: 5.4}}
gjr_skewt:
  kind: gjr
  omega: 0.0001
  alpha: 0.05
  phi: 0.1
  beta: 0.8
  errors: {kind: hansen_skewed_t, nu: 7, skew: 0.9}
garch_hyperbolic:
  kind: garch
  omega: 0.0001
  alpha: 0.2
  beta: 0.75
  errors: {kind: hyperbolic, zeta: 0.9643, rho: 0.75826}
