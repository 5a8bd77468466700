defaults:
  - /arcld/_design
  - /arcld/_static
  - /procedures: arcld_static
  - _self_

title: "Table 2.3: indirect inference for the static distribution"

measures: ["plugin:skewness", "plugin:kurtosis", "coverage@0.95:lambda3", "coverage@0.95:lambda4"]

labels:
  abc_ewma: Indirect inference
  dgp: Setting

tables:
  means: &table
    title: "Table 2.3: mean estimates"
    where: {measure: "mean:*"}
    rows: [dgp]
    columns: [measure]
    digits: 4
    errors: note
  rmse: {<<: *table, title: "Table 2.3: root mean squared errors", where: {measure: "rmse:*"}}
  implied:
    title: "Table 2.3: implied moments, by the misprinted formulas, and diagnostics"
    where: {measure: ["plugin:*", acceptance, widened, "coverage@*"]}
    rows: [dgp]
    columns: [measure]
