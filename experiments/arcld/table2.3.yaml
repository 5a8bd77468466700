defaults: [/arcld/_design, /arcld/_static, _self_]

title: "Table 2.3: indirect inference for the static distribution"

procedures:
  abc_ewma:
    kind: indirect_inference
    candidate: gld
    draws: 200_000
    share: 0.1
    moments: 4
    moment_formulas: misprinted
    priors:
      lambda3: {beta: [3, 3], times: -0.25}
      lambda4: {beta: [3, 3], times: -0.25}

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
