defaults: [/dgps/bedendo2000_covariances, _self_]

labels:
  cov_d2_sd2_sd3_rho0.9: ['$d = 2$', '$\sigma = (2, 3)$, $\rho = 0.9$']
  cov_d2_rho0.4: ['$d = 2$', '$\rho = 0.4$']
  cov_d2_rho0.1: ['$d = 2$', '$\rho = 0.1$']
  cov_d4_rho0.4: ['$d = 4$', '$\rho = 0.4$']
  cov_d4_rho0.3_0.2_0.1: ['$d = 4$', '$\rho = (0.3, 0.2, 0.1)$']
  cov_d4_var1.1: ['$d = 4$', '$\sigma^2 = 1.1$']
  cov_d16_var1.44: ['$d = 16$', '$\sigma^2 = 1.44$']
  cov_d16_var1.21: ['$d = 16$', '$\sigma^2 = 1.21$']
  cov_d16_var1.05: ['$d = 16$', '$\sigma^2 = 1.05$']
