defaults: [/yap2011/_design, _self_]

title: "Table 4: power against asymmetric distributions"

dgps:
  # The paper does not state s. This value was chosen because it gives the published skewness.
  lognormal: {kind: raw_scipy, name: lognorm, parameters: {s: "${ratio:1,3}"}}
  loconn_0.2_3: {kind: contaminated, base: normal, share: 0.2, contaminant: {kind: normal, location: 3}}

labels:
  lognormal: Lognormal
  loconn_0.2_3: 'LoConN(0.2, 3)'

tables:
  power:
    title: "Table 4: power at the 5% level against asymmetric distributions"
    where: {measure: "reject@0.05"}
    rows: [dgp, n]
    columns: [procedure]
    errors: note
