kind: iid
errors: {kind: exponential_power, p: 1.1}
