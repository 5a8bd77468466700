kind: iid
errors: {kind: skewed_t, gamma: 0.7, nu: 5}
