# General-to-specific and SC in the exponential power class. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, sep]}
gets_sep_0.05: &gets
  kind: general_to_specific
  classes: [n, sn, ep, sep]
  law: chi_square
  level: 0.05
gets_sep_0.1: {<<: *gets, level: 0.1}
