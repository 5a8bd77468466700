# Likelihood-ratio tests in the exponential power class. Needs families=marin2012.
lr_n_sn: {kind: likelihood_ratio, restricted: n, general: sn, law: chi_square}
lr_n_ep: {kind: likelihood_ratio, restricted: n, general: ep, law: chi_square}
lr_sn_sep: {kind: likelihood_ratio, restricted: sn, general: sep, law: chi_square}
lr_ep_sep: {kind: likelihood_ratio, restricted: ep, general: sep, law: chi_square}
