# SC and HQ among all six densities. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, t, sep, st]}
hq: {kind: information_criterion, criterion: hq, candidates: [n, sn, ep, t, sep, st]}
