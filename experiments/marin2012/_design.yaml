# Marín and Sucarrat (2012), "Financial density selection": settings shared by its tables.
defaults: [/families/marin2012, _self_]

seed: 2012
replications: 2000

labels:
  n: 'N'
  sn: SN
  ep: EP
  t: T
  sep: SEP
  st: ST
  dgp: True density
