defaults: [/marin2012/_design, _self_]

title: "Table 2C: how often each criterion recovers the density in both classes"
n: [100, 200, 300, 500, 1000]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
  t: {kind: iid, errors: {kind: t, nu: 5}}
  sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}
  st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}

procedures:
  sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, t, sep, st]}
  hq: {kind: information_criterion, criterion: hq, candidates: [n, sn, ep, t, sep, st]}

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
