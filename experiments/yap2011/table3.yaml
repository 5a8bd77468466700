defaults: [/yap2011/_design, _self_]

title: "Table 3: power against symmetric distributions with long tails"

dgps:
  t15: {kind: t, nu: 15}
  logistic: {kind: raw_scipy, name: logistic}
  laplace: {kind: raw_scipy, name: laplace}

labels:
  t15: '$t_{15}$'
  logistic: Logistic
  laplace: Laplace

tables:
  power:
    title: "Table 3: power at the 5% level against symmetric distributions with long tails"
    where: {measure: "reject@0.05"}
    rows: [dgp, n]
    columns: [procedure]
    errors: note
