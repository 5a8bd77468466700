defaults: [/cameron2008/_design, _self_]

title: "Table 3: rejection rates with heteroskedastic clustered errors"

dgps:
  heteroskedastic:
    kind: linear_model
    cluster_sizes: 30
    regressors: {x: normal}
    cluster_regressors: {x: normal}
    coefficients: {x: 1}
    errors: normal
    cluster_errors: normal
    heteroskedasticity: {coefficients: {x: 3}}

labels:
  heteroskedastic: Heteroskedastic errors

tables:
  size:
    title: "Table 3: rejections of a true slope at the 5% level, with heteroskedastic errors"
    where: {measure: "reject@0.05"}
    rows: [procedure]
    columns: [n]
    errors: note
