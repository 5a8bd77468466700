defaults: [/arcld/_all_designs, _self_]

title: "Section 3 of chapter 2: two moments against four"

procedures:
  two: {kind: indirect_inference, moments: 2, dgps: "${vars.estimators}"}
  four: {kind: indirect_inference, moments: 4, dgps: "${vars.estimators}"}

labels: {two: Two moments, four: Four moments}
