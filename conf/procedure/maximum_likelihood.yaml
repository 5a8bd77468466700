kind: maximum_likelihood
