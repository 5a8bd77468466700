title: A user-defined wild bootstrap compared with the asymptotic test
seed: 1
replications: 5000
n: [30, 100]
plugins: [own_bootstrap.py]

dgps:
  flat: heteroskedastic
  sloped: {kind: heteroskedastic, slope: 1}
nulls: [flat]

procedures:
  asymptotic: white
  wild: {kind: white, calibration: {kind: wild, resamples: 199}}
