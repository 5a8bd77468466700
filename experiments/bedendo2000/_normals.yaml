defaults: [/dgps/bedendo2000_normals, _self_]

labels:
  normal_d2: [Normal, '$d = 2$']
  normal_d4: [Normal, '$d = 4$']
  normal_d16: [Normal, '$d = 16$']
