title: Two estimators of a dynamic panel, where n is the number of units
seed: 1
replications: 5000
n: [100, 400]
plugins: [panel.py]

dgps:
  short: {kind: dynamic_panel, rho: 0.5, dates: 5}
  long: {kind: dynamic_panel, rho: 0.5, dates: 20}

procedures:
  panel: panel

measures: ["coverage@0.95:rho"]
