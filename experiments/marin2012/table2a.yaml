defaults:
  - /marin2012/_design
  - /dgps: marin2012_ep
  - /procedures: marin2012_criteria_ep
  - _self_

title: "Table 2A: how often each criterion recovers the density in the exponential power class"
n: [100, 200, 300, 500, 1000]

labels:
  sc: SC
  aic: AIC
  hq: HQ
  "select:true": Recovery rate

tables:
  recovery:
    title: ${title}
    where: {measure: "select:true"}
    rows: [n]
    columns: [dgp, procedure]
    digits: 2
    errors: note
