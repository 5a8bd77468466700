defaults: [/marin2012/_design, _self_]

title: "Table 4: rejection rates of the likelihood ratios in the t class"
n: [100, 200, 300, 500, 1000, 10000]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  t: {kind: iid, errors: {kind: t, nu: 5}}
  st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}

# The paper uses chi-square(1) even where the null, nu = inf, is on the boundary.
procedures:
  lr_n_sn: {kind: likelihood_ratio, restricted: n, general: sn, law: chi_square}
  lr_n_t: {kind: likelihood_ratio, restricted: n, general: t, law: chi_square}
  lr_sn_st: {kind: likelihood_ratio, restricted: sn, general: st, law: chi_square}
  lr_t_st: {kind: likelihood_ratio, restricted: t, general: st, law: chi_square}

labels:
  lr_n_sn: N against SN
  lr_n_t: N against T
  lr_sn_st: SN against ST
  lr_t_st: T against ST

tables:
  rejections:
    title: ${title}
    where: {measure: "reject@*"}
    rows: [dgp, n]
    columns: [procedure]
    panels: [measure]
    digits: 2
    errors: note
