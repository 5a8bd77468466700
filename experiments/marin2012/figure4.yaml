defaults: [/marin2012/_design, _self_]

title: "Figure 4: recovery by general-to-specific selection across both classes"
n: [100, 200, 300, 500, 1000, 1500]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
  t: {kind: iid, errors: {kind: t, nu: 5}}
  sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}
  st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}

procedures:
  sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, t, sep, st]}
  gets_both_0.05: &gets
    kind: general_to_specific
    classes: [[n, sn, ep, sep], [n, sn, t, st]]
    law: chi_square
    level: 0.05
  gets_both_0.1: {<<: *gets, level: 0.1}

measures: ["gain:sc"]

labels:
  sc: SC
  gets_both_0.05: 'GETS 5%'
  gets_both_0.1: 'GETS 10%'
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
