defaults: [/dgps/bedendo2000_heavy_tails, _self_]

labels:
  mix_high_d2: [Mixture (high), '$d = 2$']
  mix_high_d4: [Mixture (high), '$d = 4$']
  mix_high_d16: [Mixture (high), '$d = 16$']
  t5_d2: ['$t_{5}$', '$d = 2$']
  t5_d4: ['$t_{5}$', '$d = 4$']
  t5_d16: ['$t_{5}$', '$d = 16$']
  t10_d2: ['$t_{10}$', '$d = 2$']
  t10_d4: ['$t_{10}$', '$d = 4$']
  t10_d16: ['$t_{10}$', '$d = 16$']
