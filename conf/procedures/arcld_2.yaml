# The thesis's indirect inference for ARCLD-II. Needs models=arcld.
abc_ewma:
  kind: indirect_inference
  candidate: arcld2
  draws: 200_000
  share: 0.1
  moments: 4
  moment_formulas: misprinted
  priors:
    alpha2: {normal: [0.05, 0.01]}
    beta2: {beta: [25, 1.5], minus: alpha2}
    alpha3: {normal: [0.05, 0.01]}
    beta3: {beta: [25, 1.5], minus: alpha3}
    omega3: {beta: [3, 3], times: -0.05}
    lambda4: {beta: [3, 3], times: -0.25}
