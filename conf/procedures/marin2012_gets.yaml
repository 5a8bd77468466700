# General-to-specific and SC among all six densities. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, t, sep, st]}
gets_both_0.05: &gets
  kind: general_to_specific
  classes: [[n, sn, ep, sep], [n, sn, t, st]]
  law: chi_square
  level: 0.05
gets_both_0.1: {<<: *gets, level: 0.1}
