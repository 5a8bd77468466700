kind: iid
errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}
