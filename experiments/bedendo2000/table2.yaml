defaults: [/bedendo2000/_design, /bedendo2000/_shifts, /bedendo2000/_raw_tests, _self_]

title: "Table 2: power against a shift in the mean"

procedures:
  hotelling_known: {kind: hotelling, known_covariance: true}

labels:
  hotelling_known: [Hotelling, 'Known $\Sigma$']

tables:
  rates:
    title: "Table 2: power against a shift in the mean"
    where: {procedure: ["wf_*", "fgp_*", hotelling_known]}
    percent: true
    errors: note
