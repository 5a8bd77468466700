# yaml-language-server: $schema=study.schema.json
title: Tests of normality
seed: 1
replications: 2000
n: [25, 50, 100, 200]
levels: [0.05]

# Files with your own DGPs and tests. Use a function's name as its `kind`.
plugins: [plugins.py]

# The data-generating processes (DGPs), each written as `label: definition`.
# `sizepower list dgps` and `sizepower list families` show what is built in.
dgps:
  normal: {kind: iid, errors: normal}
  heavy: {kind: iid, errors: {kind: t, nu: 5}}
  jumpy: {kind: jumps, probability: 0.03}

# The null hypothesis holds under this DGP, so its rejection rates are the sizes of the tests.
# The other DGPs then get size-adjusted power too.
nulls: [normal]

# Every procedure sees the same samples. `sizepower list procedures` shows more.
procedures:
  jarque_bera: jarque_bera
  shapiro_wilk: shapiro_wilk
  # This one has no p-value of its own, so its null distribution is simulated.
  geary: {kind: geary, calibration: {kind: simulated_null, dgp: normal}}

# The names to show in tables and figures for a paper. Put mathematics between dollar signs.
labels:
  heavy: Student's $t$
  jumpy: Normal with jumps
  geary: Geary

# To vary a parameter, uncomment:
# sweep:
#   dgps.heavy.errors.nu: [4, 8, 16]
