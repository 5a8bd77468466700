defaults: [/marin2012/_design, _self_]

title: "Table 2B: how often each criterion recovers the density in the t class"
n: [100, 200, 300, 500, 1000]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  t: {kind: iid, errors: {kind: t, nu: 5}}
  st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}

procedures:
  sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, t, st]}
  aic: {kind: information_criterion, criterion: aic, candidates: [n, sn, t, st]}
  hq: {kind: information_criterion, criterion: hq, candidates: [n, sn, t, st]}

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
