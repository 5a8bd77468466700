# Independent skewed exponential power draws with gamma = 0.7 and p = 1.1.
kind: iid
errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}
