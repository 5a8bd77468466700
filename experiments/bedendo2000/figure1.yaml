# The paper does not give the parameters. This is its bivariate mixture of high kurtosis.
defaults: [/bedendo2000/_design, _self_]

title: "Figure 1: a normal and a mixture with the same first two moments"
replications: 100
n: 2000

dgps:
  normal: {kind: multivariate_normal, d: 2}
  mixture:
    kind: mixture
    weights: [0.5, 0.5]
    components:
      - {kind: multivariate_normal, d: 2, correlation: 0.9}
      - {kind: multivariate_normal, d: 2, correlation: -0.9}

procedures:
  mardia_kurtosis: {kind: mardia_kurtosis, calibration: asymptotic}

labels: {normal: Normal}

figures:
  samples: {kind: scatter, title: "${title}", panels: [dgp]}
