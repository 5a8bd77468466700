# The designs of Table 2.3.
defaults: [/dgps/arcld_static, _self_]

labels:
  gld_lambda4_m0.1: Baseline
  gld_lambda4_m0.05: '$\lambda_4 = -0.05$'
  gld_lambda4_m0.15: '$\lambda_4 = -0.15$'
  gld_lambda3_m0.05: '$\lambda_3 = -0.05$'
  gld_lambda3_m0.15: '$\lambda_3 = -0.15$'
  gld_lambda3_m0.2: '$\lambda_3 = -0.2$'
