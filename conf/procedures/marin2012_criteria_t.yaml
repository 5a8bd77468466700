# SC, AIC and HQ in the t class. Needs families=marin2012.
sc: {kind: information_criterion, criterion: sc, candidates: [n, sn, t, st]}
aic: {kind: information_criterion, criterion: aic, candidates: [n, sn, t, st]}
hq: {kind: information_criterion, criterion: hq, candidates: [n, sn, t, st]}
