# The thesis's indirect inference for the generalised lambda. Needs families=arcld.
abc_ewma:
  kind: indirect_inference
  candidate: gld
  draws: 200_000
  share: 0.1
  moments: 4
  moment_formulas: misprinted
  priors:
    lambda3: {beta: [3, 3], times: -0.25}
    lambda4: {beta: [3, 3], times: -0.25}
