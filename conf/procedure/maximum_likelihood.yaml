# Maximum-likelihood estimation. Set its `candidate`.
kind: maximum_likelihood
