defaults: [/bedendo2000/_design, /bedendo2000/_covariances, /bedendo2000/_raw_tests, _self_]

title: "Table 3: power against a different covariance"

procedures:
  nagao: {kind: nagao, unbiased: false, calibration: asymptotic}

tables:
  rates:
    title: "Table 3: power against a different covariance"
    where: {procedure: ["wf_*", nagao, "fgp_*"]}
    percent: true
    errors: note
