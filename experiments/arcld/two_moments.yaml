defaults: [/arcld/_all_designs, _self_]

title: "Matching two moments or four, as in section 3 of chapter 2"

procedures:
  two: {kind: indirect_inference, moments: 2, dgps: "${vars.estimators}"}
  four: {kind: indirect_inference, moments: 4, dgps: "${vars.estimators}"}

labels: {two: Two moments, four: Four moments}
