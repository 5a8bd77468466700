kind: iid
errors: {kind: skewed_normal, gamma: 0.7}
