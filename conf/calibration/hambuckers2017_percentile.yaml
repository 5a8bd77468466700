# A percentile bootstrap for tests after the LAVE filter, with 200 resamples.
kind: percentile_bootstrap
resamples: 200
# The statistic leaves out the first 200 residuals, because a resample does not have them.
training: drop
