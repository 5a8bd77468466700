title: The tests of Table 4 with a wider range for ν and critical values for a null on the boundary
seed: 2012
replications: 2000
n: [100, 500, 1000, 10000]

dgps:
  n: {kind: iid, errors: normal}
  sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
  t: {kind: iid, errors: {kind: t, nu: 5}}
  st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}

families: {n: normal, sn: skewed_normal, t: t, st: skewed_t}

procedures:
  lr_n_t: {kind: likelihood_ratio, restricted: n, general: t, dgps: [n, t]}
  lr_sn_st: {kind: likelihood_ratio, restricted: sn, general: st}

labels:
  n: 'N'
  sn: SN
  t: T
  st: ST
  dgp: True density
  lr_n_t: N against T
  lr_sn_st: SN against ST
