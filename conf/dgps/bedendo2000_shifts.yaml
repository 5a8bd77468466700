# Normals with a shifted mean in 2, 4 and 16 dimensions. Each sets its n.
# Every mean is c / sqrt(n d). The c that is not a whole number is the square root of the 95%
# quantile of chi-square(d).
shift_d2_c2: {kind: multivariate_normal, d: 2, n: 100, shift: 2}
shift_d2_c2.45: {kind: multivariate_normal, d: 2, n: 100, shift: 2.45}
shift_d2_c4: {kind: multivariate_normal, d: 2, n: 100, shift: 4}
shift_d2_c6: {kind: multivariate_normal, d: 2, n: 100, shift: 6}
shift_d2_c8: {kind: multivariate_normal, d: 2, n: 100, shift: 8}
shift_d4_c2: {kind: multivariate_normal, d: 4, n: 100, shift: 2}
shift_d4_c3.08: {kind: multivariate_normal, d: 4, n: 100, shift: 3.08}
shift_d4_c4: {kind: multivariate_normal, d: 4, n: 100, shift: 4}
shift_d4_c6: {kind: multivariate_normal, d: 4, n: 100, shift: 6}
shift_d4_c8: {kind: multivariate_normal, d: 4, n: 100, shift: 8}
shift_d16_c2: {kind: multivariate_normal, d: 16, n: 200, shift: 2}
shift_d16_c4: {kind: multivariate_normal, d: 16, n: 200, shift: 4}
shift_d16_c5.13: {kind: multivariate_normal, d: 16, n: 200, shift: 5.13}
shift_d16_c6: {kind: multivariate_normal, d: 16, n: 200, shift: 6}
shift_d16_c8: {kind: multivariate_normal, d: 16, n: 200, shift: 8}
