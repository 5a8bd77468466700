# GARCH and GJR models with t, GED, skewed t, NIG and hyperbolic errors.
garch_t: {kind: garch, errors: t}
garch_ged: {kind: garch, errors: exponential_power}
gjr_skewt: {kind: gjr, errors: hansen_skewed_t}
gjr_nig: {kind: gjr, errors: nig}
garch_hyperbolic: {kind: garch, errors: hyperbolic}
garch_nig: {kind: garch, errors: nig}
