defaults:
  - /arcld/_design
  - /procedures: arcld_grid
  - _self_

title: "Table 1.1: 90% intervals of the ABC grid, and its acceptance rate"
# Each published row comes from one data set. This study averages over 300.
replications: 300

dgps:
  arcld1_lambdas_m0.125:
    {kind: arcld1_literal, sigma: 0.01, alpha2: 0.05, beta2: 0.9, lambda3: -0.125, lambda4: -0.125}

labels:
  arcld1_lambdas_m0.125: 'ARCLD-I with $\lambda_3 = \lambda_4 = -0.125$'
  abc_grid_50: [Share of nearest draws, '50%']
  abc_grid_25: [Share of nearest draws, '25%']
  abc_grid_15: [Share of nearest draws, '15%']
  abc_grid_10: [Share of nearest draws, '10%']

tables:
  grid:
    title: ${title}
    rows: [measure]
    columns: [procedure]
    digits: 4
