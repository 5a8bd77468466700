# Bedendo and Hodges (2000), "Multivariate distributional tests based on the empirical
# characteristic function approach: a comparison": settings shared by its tables.
seed: 2000
replications: 1000

vars:
  low_dimensions: ["*_d2*", "*_d4*"]
  high_dimension: "*_d16*"
  # The same DGPs, each with the mixture of its dimension as the null.
  mixture:
    low_dimensions: {"*_d2": {hypothesis: mix_low_d2}, "*_d4": {hypothesis: mix_low_d4}}
    high_dimension: {"*_d16": {hypothesis: mix_low_d16}}
    all_dimensions:
      "*_d2": {hypothesis: mix_low_d2}
      "*_d4": {hypothesis: mix_low_d4}
      "*_d16": {hypothesis: mix_low_d16}
