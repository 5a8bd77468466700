# SC, AIC and HQ in the exponential power class. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, ep, sep]}
aic: {kind: information_criterion, criterion: aic, candidates: [n, sn, ep, sep]}
hq: {kind: information_criterion, criterion: hq, candidates: [n, sn, ep, sep]}
