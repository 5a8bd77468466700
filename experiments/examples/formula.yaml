title: A regression specified by a formula (needs statsmodels)
seed: 1
replications: 1000
n: 100
plugins: [formula.py]

dgps:
  no_effect: {kind: wages, errors: {kind: t, nu: 5}}
  effect: {kind: wages, effect: 1, errors: {kind: t, nu: 5}}
nulls: [no_effect]

procedures:
  ols: {kind: ols, formula: "wage ~ trained + np.log(age) + C(region)"}

measures: ["coverage@0.95:effect"]
