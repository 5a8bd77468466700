# Independent normal, exponential power and t draws, each symmetric and skewed.
n: {kind: iid, errors: normal}
sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
t: {kind: iid, errors: {kind: t, nu: 5}}
sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}
st: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}
