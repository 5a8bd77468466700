# The thesis on the autoregressive conditional lambda distribution: settings shared by its tables.
defaults: [/families/arcld, /models/arcld, _self_]

seed: 2019
replications: 2000
n: [1200]
