dgps:
  normal_d2: {kind: multivariate_normal, d: 2, n: 100}
  normal_d4: {kind: multivariate_normal, d: 4, n: 100}
  normal_d16: {kind: multivariate_normal, d: 16, n: 200}

labels:
  normal_d2: [Normal, '$d = 2$']
  normal_d4: [Normal, '$d = 4$']
  normal_d16: [Normal, '$d = 16$']
