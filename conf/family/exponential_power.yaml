kind: exponential_power
