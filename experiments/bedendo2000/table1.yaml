defaults: [/bedendo2000/_design, /bedendo2000/_normals, /bedendo2000/_standardised_tests, _self_]

title: "Table 1: size of the tests on standardised data"
replications: 10000

tables:
  rates:
    title: "Table 1: size of the tests on standardised data"
    where: {procedure: ["wf_*", "fgp_*"]}
    percent: true
    errors: note
