# Normals with other variances or correlations in 2, 4 and 16 dimensions. Each sets its n.
cov_d2_sd2_sd3_rho0.9: {kind: multivariate_normal, n: 100, variance: [4, 9], correlation: 0.9}
cov_d2_rho0.4: {kind: multivariate_normal, d: 2, n: 100, correlation: 0.4}
cov_d2_rho0.1: {kind: multivariate_normal, d: 2, n: 100, correlation: 0.1}
cov_d4_rho0.4: {kind: multivariate_normal, d: 4, n: 100, correlation: 0.4}
cov_d4_rho0.3_0.2_0.1:
  kind: multivariate_normal
  n: 100
  correlation: [[1, 0.3, 0.2, 0.1], [0.3, 1, 0, 0], [0.2, 0, 1, 0], [0.1, 0, 0, 1]]
cov_d4_var1.1: {kind: multivariate_normal, d: 4, n: 100, variance: 1.1}
cov_d16_var1.44: {kind: multivariate_normal, d: 16, n: 200, variance: 1.44}
cov_d16_var1.21: {kind: multivariate_normal, d: 16, n: 200, variance: 1.21}
cov_d16_var1.05: {kind: multivariate_normal, d: 16, n: 200, variance: 1.05}
