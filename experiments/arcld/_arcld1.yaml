# The designs of Table 2.1.
defaults: [/dgps/arcld_1, _self_]

labels:
  arcld1_lambda4_m0.1: Baseline
  arcld1_lambda3_m0.05: '$\lambda_3 = -0.05$'
  arcld1_lambda3_m0.15: '$\lambda_3 = -0.15$'
  arcld1_lambda3_m0.2: '$\lambda_3 = -0.2$'
  arcld1_lambda4_m0.05: '$\lambda_4 = -0.05$'
  arcld1_lambda4_m0.15: '$\lambda_4 = -0.15$'
  arcld1_alpha2_0.06: '$\alpha_2 = 0.06$'
  arcld1_alpha2_0.04: '$\alpha_2 = 0.04$'
  arcld1_alpha2_0.03: '$\alpha_2 = 0.03$'
  arcld1_beta2_0.93: '$\beta_2 = 0.93$'
  arcld1_beta2_0.87: '$\beta_2 = 0.87$'
  arcld1_beta2_0.84: '$\beta_2 = 0.84$'
