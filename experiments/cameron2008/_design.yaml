# Cameron, Gelbach and Miller (2008), "Bootstrap-based improvements for inference with clustered
# errors": settings shared by its tables. n is the number of clusters.
seed: 2008
replications: 1000
n: [5, 10, 15, 20, 25, 30]

procedures:
  iid: {kind: ols, hypothesis: {x: 1}, distribution: normal}
  crve: {kind: ols, hypothesis: {x: 1}, distribution: normal, covariance: cluster}
  cr3: {kind: ols, hypothesis: {x: 1}, distribution: normal, covariance: jackknife}
  pairs_se:
    kind: ols
    hypothesis: {x: 1}
    covariance: {kind: pairs_bootstrap, resamples: 399}
  wild_se:
    kind: ols
    hypothesis: {x: 1}
    covariance: {kind: wild_bootstrap, resamples: 399, residuals: restricted}
  pairs_t:
    kind: ols
    hypothesis: {x: 1}
    covariance: cluster
    calibration: {kind: pairs_bootstrap, resamples: 399}
  wild_t:
    kind: ols
    hypothesis: {x: 1}
    covariance: cluster
    calibration: {kind: wild_bootstrap, resamples: 399}

labels:
  n: Number of clusters
  iid: [Wald test, i.i.d. errors]
  crve: [Wald test, Cluster-robust]
  cr3: [Wald test, Jackknife (CR3)]
  pairs_se: [Bootstrap s.e., Pairs]
  wild_se: [Bootstrap s.e., Wild]
  pairs_t: ['Bootstrap-$t$', Pairs]
  wild_t: ['Bootstrap-$t$', Wild]
  procedure: Method
