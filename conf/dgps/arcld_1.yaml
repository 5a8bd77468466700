# ARCLD-I returns as the thesis writes them: a baseline and 11 variations.
arcld1_lambda4_m0.1: &base
  {kind: arcld1_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.1, lambda4: -0.1}
arcld1_lambda3_m0.05: {<<: *base, lambda3: -0.05}
arcld1_lambda3_m0.15: {<<: *base, lambda3: -0.15}
arcld1_lambda3_m0.2: {<<: *base, lambda3: -0.2}
arcld1_lambda4_m0.05: {<<: *base, lambda4: -0.05}
arcld1_lambda4_m0.15: {<<: *base, lambda4: -0.15}
arcld1_alpha2_0.06: {<<: *base, alpha2: 0.06}
arcld1_alpha2_0.04: {<<: *base, alpha2: 0.04}
arcld1_alpha2_0.03: {<<: *base, alpha2: 0.03}
arcld1_beta2_0.93: {<<: *base, beta2: 0.93}
arcld1_beta2_0.87: {<<: *base, beta2: 0.87}
arcld1_beta2_0.84: {<<: *base, beta2: 0.84}
