# The thesis's indirect inference for ARCLD-I. Needs models=arcld.
abc_ewma:
  kind: indirect_inference
  candidate: arcld1
  draws: 200_000
  share: 0.1
  moments: 4
  moment_formulas: misprinted
  priors:
    alpha2: {normal: [0.05, 0.01]}
    beta2: {beta: [25, 1.5], minus: alpha2}
    lambda3: {beta: [3, 3], times: -0.25}
    lambda4: {beta: [3, 3], times: -0.25}
