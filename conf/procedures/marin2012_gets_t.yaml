# General-to-specific and SC in the t class. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, t, st]}
gets_st_0.05: &gets
  kind: general_to_specific
  classes: [n, sn, t, st]
  law: chi_square
  level: 0.05
gets_st_0.1: {<<: *gets, level: 0.1}
