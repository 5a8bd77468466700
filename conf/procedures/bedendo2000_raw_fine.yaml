# Fan's tests of N(0, I) on 20, 30 and 50 points, for raw data in 16 dimensions.
# In few dimensions, so many points lie too close together. 20 points work from two dimensions up.
fgp_raw_m20: {kind: fan, m: 20, step: 0.25, standardise: false}
fgp_raw_m30: {kind: fan, m: 30, step: 0.17, standardise: false}
fgp_raw_m50: {kind: fan, m: 50, step: 0.1, standardise: false}
