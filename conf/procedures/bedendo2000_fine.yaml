# Fan's tests of normality on 20, 30 and 50 points, for standardised data in 16 dimensions.
# In few dimensions, so many points lie too close together. 20 points work from two dimensions up.
fgp_std_m20: {kind: fan, m: 20, step: 0.25}
fgp_std_m30: {kind: fan, m: 30, step: 0.17}
fgp_std_m50: {kind: fan, m: 50, step: 0.1}
