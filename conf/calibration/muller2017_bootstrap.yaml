# A parametric bootstrap of the fitted null model, with 500 resamples.
kind: parametric_bootstrap
resamples: 500
