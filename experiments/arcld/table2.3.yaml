defaults: [/arcld/_design, _self_]

title: "Table 2.3: indirect inference for the static law"

dgps:
  gld_lambda4_m0.1: &base
    {kind: generalised_lambda, scale: 0.01, lambda3: -0.1, lambda4: -0.1}
  gld_lambda4_m0.05: {<<: *base, lambda4: -0.05}
  gld_lambda4_m0.15: {<<: *base, lambda4: -0.15}
  gld_lambda3_m0.05: {<<: *base, lambda3: -0.05}
  gld_lambda3_m0.15: {<<: *base, lambda3: -0.15}
  gld_lambda3_m0.2: {<<: *base, lambda3: -0.2}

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
  gld_lambda4_m0.1: Baseline
  gld_lambda4_m0.05: '$\lambda_4 = -0.05$'
  gld_lambda4_m0.15: '$\lambda_4 = -0.15$'
  gld_lambda3_m0.05: '$\lambda_3 = -0.05$'
  gld_lambda3_m0.15: '$\lambda_3 = -0.15$'
  gld_lambda3_m0.2: '$\lambda_3 = -0.2$'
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
