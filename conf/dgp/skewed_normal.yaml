# Independent skewed normal draws with gamma = 0.7.
kind: iid
errors: {kind: skewed_normal, gamma: 0.7}
