defaults:
  - /arcld/_design
  - /arcld/_arcld2
  - /procedures: arcld_2
  - _self_

title: "Table 2.2: indirect inference for ARCLD-II"

measures: ["plugin:skewness", "plugin:kurtosis"]

labels:
  abc_ewma: Indirect inference
  dgp: Setting

tables:
  means: &table
    title: "Table 2.2: mean estimates"
    where: {measure: "mean:*"}
    rows: [dgp]
    columns: [measure]
    digits: 4
    errors: note
  rmse: {<<: *table, title: "Table 2.2: root mean squared errors", where: {measure: "rmse:*"}}
  implied:
    title: "Table 2.2: implied moments, by the misprinted formulas, and diagnostics"
    where: {measure: ["plugin:*", acceptance, widened, "clamped_*"]}
    rows: [dgp]
    columns: [measure]
