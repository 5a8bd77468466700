title: Density selection on the GARCH residuals of ARCLD returns
seed: 1
replications: 1000
n: [500, 2000]

dgps:
  symmetric: &arcld
    {kind: arcld1_sound, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.1, lambda4: -0.1}
  left_tailed: {<<: *arcld, lambda3: -0.15, lambda4: -0.08}

families:
  normal: normal
  ged: exponential_power
  t: t
  skewed_ged: skewed_exponential_power
  skewed_t: skewed_t

procedures:
  sc:
    kind: information_criterion
    candidates: [normal, ged, t, skewed_ged, skewed_t]
    filter: garch
  gets:
    kind: general_to_specific
    classes: [[normal, ged, skewed_ged], [normal, t, skewed_t]]
    filter: garch
