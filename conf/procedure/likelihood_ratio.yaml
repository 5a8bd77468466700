kind: likelihood_ratio
