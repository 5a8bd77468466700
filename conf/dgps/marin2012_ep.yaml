# Independent normal and exponential power draws, each symmetric and skewed.
n: {kind: iid, errors: normal}
sn: {kind: iid, errors: {kind: skewed_normal, gamma: 0.7}}
ep: {kind: iid, errors: {kind: exponential_power, p: 1.1}}
sep: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}
