# The designs of Table 2.2.
defaults: [/dgps/arcld_2, _self_]

labels:
  arcld2_lambda4_m0.1: Baseline
  arcld2_lambda4_m0.05: '$\lambda_4 = -0.05$'
  arcld2_lambda4_m0.15: '$\lambda_4 = -0.15$'
  arcld2_alpha2_0.06: '$\alpha_2 = 0.06$'
  arcld2_alpha2_0.04: '$\alpha_2 = 0.04$'
  arcld2_alpha2_0.03: '$\alpha_2 = 0.03$'
  arcld2_alpha3_0.06: '$\alpha_3 = 0.06$'
  arcld2_alpha3_0.04: '$\alpha_3 = 0.04$'
  arcld2_alpha3_0.03: '$\alpha_3 = 0.03$'
  arcld2_beta2_0.93: '$\beta_2 = 0.93$'
  arcld2_beta2_0.87: '$\beta_2 = 0.87$'
  arcld2_beta2_0.84: '$\beta_2 = 0.84$'
  arcld2_beta3_0.93: '$\beta_3 = 0.93$'
  arcld2_beta3_0.87: '$\beta_3 = 0.87$'
  arcld2_beta3_0.84: '$\beta_3 = 0.84$'
  arcld2_omega3_m0.005: '$\omega_3 = -0.005$'
  arcld2_omega3_m0.02: '$\omega_3 = -0.02$'
  arcld2_omega3_m0.03: '$\omega_3 = -0.03$'
