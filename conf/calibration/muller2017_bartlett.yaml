# A Bartlett correction of a likelihood ratio, estimated from 500 resamples.
kind: bartlett_bootstrap
resamples: 500
