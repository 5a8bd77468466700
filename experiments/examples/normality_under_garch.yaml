title: Tests of normality on GARCH returns, before and after filtering
seed: 1
replications: 2000
n: [250, 1000]

# The null is that the errors are normal. The returns are heavy-tailed even then, so the tests on
# returns reject far too often, and only their size-adjusted power can be compared.
dgps:
  normal: &garch {kind: garch, omega: 0.05, alpha: 0.1, beta: 0.85, errors: normal}
  t8: {<<: *garch, errors: {kind: t, nu: 8}}
  skewed: {<<: *garch, errors: {kind: skewed_normal, gamma: 0.85}}
nulls: [normal]

procedures:
  jb: jarque_bera
  sw: shapiro_wilk
  jb_filtered: {kind: jarque_bera, filter: garch}
  sw_filtered: {kind: shapiro_wilk, filter: garch}

measures: ["gain:jb_filtered"]
