# The designs of Table 2.3.
dgps:
  gld_lambda4_m0.1: &base
    {kind: generalised_lambda, scale: 0.01, lambda3: -0.1, lambda4: -0.1}
  gld_lambda4_m0.05: {<<: *base, lambda4: -0.05}
  gld_lambda4_m0.15: {<<: *base, lambda4: -0.15}
  gld_lambda3_m0.05: {<<: *base, lambda3: -0.05}
  gld_lambda3_m0.15: {<<: *base, lambda3: -0.15}
  gld_lambda3_m0.2: {<<: *base, lambda3: -0.2}

labels:
  gld_lambda4_m0.1: Baseline
  gld_lambda4_m0.05: '$\lambda_4 = -0.05$'
  gld_lambda4_m0.15: '$\lambda_4 = -0.15$'
  gld_lambda3_m0.05: '$\lambda_3 = -0.05$'
  gld_lambda3_m0.15: '$\lambda_3 = -0.15$'
  gld_lambda3_m0.2: '$\lambda_3 = -0.2$'
