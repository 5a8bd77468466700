# Independent exponential power draws with p = 1.1.
kind: iid
errors: {kind: exponential_power, p: 1.1}
