defaults:
  - /marin2012/_design
  - /dgps: marin2012_t
  - /procedures: marin2012_criteria_t
  - _self_

title: "Table 2B: how often each criterion recovers the density in the t class"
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
