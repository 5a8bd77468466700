# The t, GED, Hansen's skewed t, NIG and hyperbolic distributions.
# Every fit imposes mean 0 and variance 1, although LAVE's residuals have a greater variance.
t: t
ged: exponential_power
skewt: hansen_skewed_t
nig: nig
hyperbolic: hyperbolic
