# Likelihood-ratio tests in the t class. Needs families=marin2012.
# The paper uses chi-square(1) even where the null, nu = inf, is on the boundary.
lr_n_sn: {kind: likelihood_ratio, restricted: n, general: sn, law: chi_square}
lr_n_t: {kind: likelihood_ratio, restricted: n, general: t, law: chi_square}
lr_sn_st: {kind: likelihood_ratio, restricted: sn, general: st, law: chi_square}
lr_t_st: {kind: likelihood_ratio, restricted: t, general: st, law: chi_square}
