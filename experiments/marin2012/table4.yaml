defaults:
  - /marin2012/_design
  - /dgps: marin2012_t
  - /procedures: marin2012_lr_t
  - _self_

title: "Table 4: rejection rates of the likelihood ratios in the t class"
n: [100, 200, 300, 500, 1000, 10000]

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
