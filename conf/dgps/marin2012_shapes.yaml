# Independent skewed exponential power and skewed t draws, at four shapes each.
sep_gamma1_p2: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 1, p: 2}}
sep_gamma1_p1.1: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 1, p: 1.1}}
sep_gamma0.7_p2: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 2}}
sep_gamma0.7_p1.1: {kind: iid, errors: {kind: skewed_exponential_power, gamma: 0.7, p: 1.1}}
st_gamma1_nu20: {kind: iid, errors: {kind: skewed_t, gamma: 1, nu: 20}}
st_gamma1_nu5: {kind: iid, errors: {kind: skewed_t, gamma: 1, nu: 5}}
st_gamma0.7_nu20: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 20}}
st_gamma0.7_nu5: {kind: iid, errors: {kind: skewed_t, gamma: 0.7, nu: 5}}
