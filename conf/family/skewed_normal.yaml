kind: skewed_normal
