# yaml-language-server: $schema=study.schema.json
title: Tests of normality
seed: 1
replications: 2000
n: [25, 50, 100, 200]
levels: [0.05]

# Your own DGPs and tests. Each function's name is its kind.
plugins: [plugins.py]

# label: definition. `sizepower list dgps` and `sizepower list families` show what is built in.
dgps:
  normal: {kind: iid, errors: normal}
  heavy: {kind: iid, errors: {kind: t, nu: 5}}
  jumpy: {kind: jumps, probability: 0.03}

# Rates under this DGP are sizes. The others also get their power adjusted to its size.
nulls: [normal]

# Every procedure sees the same samples. `sizepower list procedures` shows more.
procedures:
  jarque_bera: jarque_bera
  shapiro_wilk: shapiro_wilk
  # This one has no p-value of its own, so its null is simulated.
  geary: {kind: geary, calibration: {kind: simulated_null, dgp: normal}}

# How tables and figures for a paper show a name. Mathematics stands between dollar signs.
labels:
  heavy: Student's $t$
  jumpy: Normal with jumps
  geary: Geary

# To vary a parameter, uncomment:
# sweep:
#   dgps.heavy.errors.nu: [4, 8, 16]
