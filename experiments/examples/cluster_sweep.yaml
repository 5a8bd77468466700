# A sweep large enough for a cluster. `sizepower check` estimates its cost. To run it on Slurm:
#   sizepower run examples/cluster_sweep cluster=slurm cluster.interface=ib0 --workers 64
title: Power to detect leverage, by its strength and the tail weight of the errors
seed: 1
replications: 20_000
precision: {se: 0.005}
n: [500, 1000, 2000]

vars: {phi: 0, nu: 8}
dgps:
  gjr:
    kind: gjr
    omega: 0.05
    alpha: 0.04
    phi: ${vars.phi}
    beta: 0.86
    errors: {kind: t, nu: "${vars.nu}"}

models:
  garch: {kind: garch, errors: t}
  gjr: {kind: gjr, errors: t}

procedures:
  lr: &lr {kind: likelihood_ratio, restricted: garch, general: gjr}
  lr_bootstrap: {<<: *lr, calibration: parametric_bootstrap}
bootstrap: early_stopping

sweep:
  vars.phi: [0, 0.025, 0.05, 0.1, 0.15]
  vars.nu: [5, 20]
