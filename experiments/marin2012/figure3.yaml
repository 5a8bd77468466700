defaults:
  - /marin2012/_design
  - /dgps: marin2012_t
  - /procedures: marin2012_gets_t
  - _self_

title: "Figure 3: recovery by general-to-specific selection in the t class"
n: [100, 200, 300, 500, 1000, 1500]

measures: ["gain:sc"]

labels:
  sc: SC
  gets_st_0.05: 'GETS 5%'
  gets_st_0.1: 'GETS 10%'
  "select:true": Recovery rate

tables:
  recovery:
    title: ${title}
    where: {measure: ["select:true", "gain:sc"]}
    rows: [dgp, n]
    columns: [measure, procedure]
    digits: 2
    errors: note

figures:
  recovery:
    title: ${title}
    where: {measure: "select:true"}
    x: n
    lines: [procedure]
    panels: [dgp]
