title: A user-defined test and DGP, compared with the t test
seed: 1
replications: 5000
n: 50
plugins: [own_test.py]

dgps:
  centred: {kind: moving_average, theta: 0.5}
  shifted: {kind: moving_average, theta: 0.5, mean: 0.4}
nulls: [centred]

procedures:
  t: t_test
  hac: {kind: hac_mean, lags: 3}

sweep:
  procedures.hac.lags: [1, 3, 10]
