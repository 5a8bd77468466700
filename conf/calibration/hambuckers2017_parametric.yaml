# A parametric bootstrap that refits the filter to each of 1000 resamples.
kind: parametric_bootstrap
resamples: 1000
