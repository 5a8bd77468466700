# Independent normal and t draws, each symmetric and skewed.
n: {kind: iid, errors: normal}
sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
t: {kind: iid, errors: {kind: t, nu: 5}}
st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}
