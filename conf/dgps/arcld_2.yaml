# ARCLD-II returns as the thesis writes them: a baseline and 17 variations.
arcld2_lambda4_m0.1: &base
  kind: arcld2_literal
  sigma: 0.01
  alpha2: 0.05
  beta2: 0.9
  omega3: -0.01 # printed as -0.10
  alpha3: 0.05
  beta3: 0.9
  lambda4: -0.1
arcld2_lambda4_m0.05: {<<: *base, lambda4: -0.05}
arcld2_lambda4_m0.15: {<<: *base, lambda4: -0.15}
arcld2_alpha2_0.06: {<<: *base, alpha2: 0.06}
arcld2_alpha2_0.04: {<<: *base, alpha2: 0.04}
arcld2_alpha2_0.03: {<<: *base, alpha2: 0.03}
arcld2_alpha3_0.06: {<<: *base, alpha3: 0.06}
arcld2_alpha3_0.04: {<<: *base, alpha3: 0.04}
arcld2_alpha3_0.03: {<<: *base, alpha3: 0.03}
arcld2_beta2_0.93: {<<: *base, beta2: 0.93}
arcld2_beta2_0.87: {<<: *base, beta2: 0.87}
arcld2_beta2_0.84: {<<: *base, beta2: 0.84}
arcld2_beta3_0.93: {<<: *base, beta3: 0.93}
arcld2_beta3_0.87: {<<: *base, beta3: 0.87}
arcld2_beta3_0.84: {<<: *base, beta3: 0.84}
arcld2_omega3_m0.005: {<<: *base, omega3: -0.005}
arcld2_omega3_m0.02: {<<: *base, omega3: -0.02}
arcld2_omega3_m0.03: {<<: *base, omega3: -0.03}
