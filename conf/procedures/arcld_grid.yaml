# The thesis's ABC grid for ARCLD-I, at four shares of nearest draws. Needs models=arcld.
abc_grid_50: &grid
  kind: abc_grid
  candidate: arcld1
  draws: 200_000
  share: 0.5
  priors:
    alpha2: {normal: [0.05, 0.01]}
    beta2: {beta: [25, 1.5], minus: alpha2}
    lambda3: {beta: [3, 3], times: -0.25}
    lambda4: {beta: [3, 3], times: -0.25}
abc_grid_25: {<<: *grid, share: 0.25}
abc_grid_15: {<<: *grid, share: 0.15}
abc_grid_10: {<<: *grid, share: 0.1}
