defaults:
  - /marin2012/_design
  - /dgps: marin2012
  - /procedures: marin2012_criteria
  - _self_

title: "Table 2C: how often each criterion recovers the density in both classes"
n: [100, 200, 300, 500, 1000]

labels:
  sc: SC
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
