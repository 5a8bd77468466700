defaults: [/arcld/_design, /arcld/_arcld1, /arcld/_arcld2, /arcld/_static, _self_]

vars:
  dispersion: &dispersion
    alpha2: {normal: [0.05, 0.01]}
    beta2: {beta: [25, 1.5], minus: alpha2}
    lambda4: &lambda {beta: [3, 3], times: -0.25}
  # The thesis's model and priors for each of the three groups of designs.
  estimators:
    "arcld1_*":
      candidate: arcld1
      priors: {<<: *dispersion, lambda3: *lambda}
    "arcld2_*":
      candidate: arcld2
      priors:
        <<: *dispersion
        alpha3: {normal: [0.05, 0.01]}
        beta3: {beta: [25, 1.5], minus: alpha3}
        omega3: {beta: [3, 3], times: -0.05}
    "gld_*":
      candidate: gld
      priors: {lambda3: *lambda, lambda4: *lambda}

labels: {dgp: Setting}

tables:
  arcld1: &table
    title: "Single estimates of both tails in the designs of Table 2.1"
    where: {dgp: "arcld1_*", measure: ["mean:lambda3", "sd:lambda3", "mean:lambda4", "sd:lambda4"]}
    rows: [dgp]
    columns: [procedure, measure]
    digits: 3
    errors: note
  arcld2:
    <<: *table
    title: "Single estimates of the right tail in the designs of Table 2.2"
    where: {dgp: "arcld2_*", measure: ["mean:lambda4", "sd:lambda4"]}
  static:
    <<: *table
    title: "Single estimates of both tails in the designs of Table 2.3"
    where: {dgp: "gld_*", measure: ["mean:lambda3", "sd:lambda3", "mean:lambda4", "sd:lambda4"]}

measures: ["sd:lambda3", "sd:lambda4"]
