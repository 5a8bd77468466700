# Normal, exponential power and t, each symmetric and skewed, with bounded shapes.
# Mean 0 and variance 1 are known. Estimates often end on these bounds, which affects the results.
n: normal
sn: {kind: skewed_normal, bounds: {gamma: [0.6, 5]}}
ep: {kind: exponential_power, bounds: {p: [1, 3]}}
t: {kind: t, bounds: {nu: [4.0001, 50]}}
sep: {kind: skewed_exponential_power, bounds: {gamma: [0.6, 5], p: [1, 3]}}
st: {kind: skewed_t, bounds: {gamma: [0.6, 5], nu: [4.0001, 50]}}
