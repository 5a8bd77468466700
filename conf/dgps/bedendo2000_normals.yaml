# Standard normals in 2, 4 and 16 dimensions. Each sets its n.
normal_d2: {kind: multivariate_normal, d: 2, n: 100}
normal_d4: {kind: multivariate_normal, d: 4, n: 100}
normal_d16: {kind: multivariate_normal, d: 16, n: 200}
