defaults:
  - /arcld/_design
  - /arcld/_arcld1
  - /procedures: arcld_1
  - _self_

title: "Table 2.1: indirect inference for ARCLD-I"

measures: ["plugin:skewness", "plugin:kurtosis"]

labels:
  abc_ewma: Indirect inference
  dgp: Setting

tables:
  means: &table
    title: "Table 2.1: mean estimates"
    where: {measure: "mean:*"}
    rows: [dgp]
    columns: [measure]
    digits: 4
    errors: note
  rmse: {<<: *table, title: "Table 2.1: root mean squared errors", where: {measure: "rmse:*"}}
  implied:
    title: "Table 2.1: implied moments, by the misprinted formulas, and diagnostics"
    where: {measure: ["plugin:*", acceptance, widened]}
    rows: [dgp]
    columns: [measure]
