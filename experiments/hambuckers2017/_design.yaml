# Hambuckers and Heuchenne (2017), "A robust statistical approach to select adequate error
# distributions for financial returns": settings shared by its tables.
defaults: [/dgps/hambuckers2017, /families/hambuckers2017, _self_]

seed: 2017
replications: 1000

labels:
  garch_t: 'GARCH, $t$'
  gjr_skewt: 'GJR, skewed $t$'
  garch_hyperbolic: 'GARCH, hyperbolic'
