defaults: [/cameron2008/_design, _self_]

title: "Table 2: rejection rates with homoskedastic clustered errors"

dgps:
  homoskedastic:
    kind: linear_model
    cluster_sizes: 30
    regressors: {x: normal}
    cluster_regressors: {x: normal}
    coefficients: {x: 1}
    errors: normal
    cluster_errors: normal

labels:
  homoskedastic: Homoskedastic errors

tables:
  size:
    title: "Table 2: rejections of a true slope at the 5% level, with homoskedastic errors"
    where: {measure: "reject@0.05"}
    rows: [procedure]
    columns: [n]
    errors: note
