# Independent generalised lambda draws: a baseline and five variations.
gld_lambda4_m0.1: &base
  {kind: generalised_lambda, scale: 0.01, lambda3: -0.1, lambda4: -0.1}
gld_lambda4_m0.05: {<<: *base, lambda4: -0.05}
gld_lambda4_m0.15: {<<: *base, lambda4: -0.15}
gld_lambda3_m0.05: {<<: *base, lambda3: -0.05}
gld_lambda3_m0.15: {<<: *base, lambda3: -0.15}
gld_lambda3_m0.2: {<<: *base, lambda3: -0.2}
