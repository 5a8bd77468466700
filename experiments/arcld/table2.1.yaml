defaults: [/arcld/_design, /arcld/_arcld1, _self_]

title: "Table 2.1: indirect inference for ARCLD-I"

procedures:
  abc_ewma:
    kind: indirect_inference
    candidate: arcld1
    draws: 200_000
    share: 0.1
    moments: 4
    moment_formulas: misprinted
    priors:
      alpha2: {normal: [0.05, 0.01]}
      beta2: {beta: [25, 1.5], minus: alpha2}
      lambda3: {beta: [3, 3], times: -0.25}
      lambda4: {beta: [3, 3], times: -0.25}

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
