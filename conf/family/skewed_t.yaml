kind: skewed_t
