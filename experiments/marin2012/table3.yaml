defaults: [/marin2012/_design, _self_]

title: "Table 3: rejection rates of the likelihood ratios in the exponential power class"
n: [100, 200, 300, 500, 1000, 10000]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
  sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}

procedures:
  lr_n_sn: {kind: likelihood_ratio, restricted: n, general: sn, law: chi_square}
  lr_n_ep: {kind: likelihood_ratio, restricted: n, general: ep, law: chi_square}
  lr_sn_sep: {kind: likelihood_ratio, restricted: sn, general: sep, law: chi_square}
  lr_ep_sep: {kind: likelihood_ratio, restricted: ep, general: sep, law: chi_square}

labels:
  lr_n_sn: N against SN
  lr_n_ep: N against EP
  lr_sn_sep: SN against SEP
  lr_ep_sep: EP against SEP

tables:
  rejections:
    title: ${title}
    where: {measure: "reject@*"}
    rows: [dgp, n]
    columns: [procedure]
    panels: [measure]
    digits: 2
    errors: note
