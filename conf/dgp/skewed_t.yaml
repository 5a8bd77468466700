# Independent skewed t draws with gamma = 0.7 and 5 degrees of freedom.
kind: iid
errors: {kind: skewed_t, gamma: 0.7, nu: 5}
