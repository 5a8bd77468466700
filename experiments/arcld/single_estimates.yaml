# scripts/single_estimates.py compares the published rows with these distributions.
defaults: [/arcld/_all_designs, _self_]

title: The sampling distribution of the estimator under the two readings of the thesis's distance
replications: 300

procedures:
  averages: {kind: indirect_inference, distance: averages, dgps: "${vars.estimators}"}
  dated: {kind: indirect_inference, distance: dated, dgps: "${vars.estimators}"}

labels: {averages: Averages over time, dated: Date by date}
