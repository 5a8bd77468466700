defaults: [/yap2011/_design, _self_]

title: "Table 2: power against symmetric distributions with short tails"

dgps:
  uniform: {kind: raw_scipy, name: uniform}
  tukey_1.25: {kind: raw_scipy, name: tukeylambda, parameters: {lam: 1.25}}
  truncated_2: {kind: raw_scipy, name: truncnorm, parameters: {a: -2, b: 2}}

labels:
  uniform: Uniform
  tukey_1.25: 'Tukey, $\lambda = 1.25$'
  truncated_2: 'Normal truncated at $\pm 2$'

tables:
  power:
    title: "Table 2: power at the 5% level against symmetric distributions with short tails"
    where: {measure: "reject@0.05"}
    rows: [dgp, n]
    columns: [procedure]
    errors: note
