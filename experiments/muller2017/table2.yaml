defaults:
  - /muller2017/_design
  - /dgps: muller2017
  - _self_

title: "Table 2: null rejection rates of the tests of one component against two"
n: [250, 500, 1000]
levels: [0.01, 0.05, 0.1]

nulls: [exp1, exp2, exp3, exp4, exp5]

labels:
  exp1: '1: benchmark'
  exp2: '2: $\phi_1 = 0.98$'
  exp3: '3: $\kappa_1 = 0.1$'
  exp4: '4: $\nu = 5$'
  exp5: '5: $\gamma = 1.2$'
  dgp: Experiment

tables:
  size:
    title: ${title}
    where: {measure: ["reject@0.01", "reject@0.05", "reject@0.1"]}
    rows: [dgp, procedure]
    columns: [measure, n]
    percent: true
    digits: 1
    errors: note
  failed_resamples:
    title: The share of resamples whose fit failed
    where: {measure: failed_resamples, procedure: lr_boot}
    rows: [dgp]
    columns: [n]
    percent: true
    digits: 1
    errors: note
