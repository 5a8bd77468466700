# The mixtures of low kurtosis: the null of Table 5, and an alternative in Table 4.
defaults: [/dgps/bedendo2000_null_mixtures, _self_]

labels:
  mix_low_d2: [Mixture (low), '$d = 2$']
  mix_low_d4: [Mixture (low), '$d = 4$']
  mix_low_d16: [Mixture (low), '$d = 16$']
