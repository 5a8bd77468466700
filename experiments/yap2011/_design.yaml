# Yap and Sim (2011), "Comparisons of various types of normality tests":
# settings shared by its tables.
seed: 2011
replications: 10_000
n: [10, 20, 30, 50, 100, 300, 500, 1000, 2000]

vars:
  critical_values: {kind: simulated_null, replications: 50_000}

procedures:
  SW: {kind: shapiro_wilk, calibration: "${vars.critical_values}"}
  LL: {kind: lilliefors, calibration: "${vars.critical_values}"}
  AD: {kind: anderson_darling_normal, calibration: "${vars.critical_values}"}
  DP: {kind: dagostino_pearson, calibration: "${vars.critical_values}"}
  JB: {kind: jarque_bera, calibration: "${vars.critical_values}"}
  CVM: {kind: cramer_von_mises_normal, calibration: "${vars.critical_values}"}

labels:
  dgp: Distribution
