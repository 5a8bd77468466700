defaults: [/marin2012/_design, _self_]

title: "Figure 2: recovery by general-to-specific selection in the exponential power class"
n: [100, 200, 300, 500, 1000, 1500]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
  sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}

procedures:
  sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, sep]}
  gets_sep_0.05: &gets
    kind: general_to_specific
    classes: [n, sn, ep, sep]
    law: chi_square
    level: 0.05
  gets_sep_0.1: {<<: *gets, level: 0.1}

measures: ["gain:sc"]

labels:
  sc: SC
  gets_sep_0.05: 'GETS 5%'
  gets_sep_0.1: 'GETS 10%'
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
