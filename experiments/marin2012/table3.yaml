defaults:
  - /marin2012/_design
  - /dgps: marin2012_ep
  - /procedures: marin2012_lr_ep
  - _self_

title: "Table 3: rejection rates of the likelihood ratios in the exponential power class"
n: [100, 200, 300, 500, 1000, 10000]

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
