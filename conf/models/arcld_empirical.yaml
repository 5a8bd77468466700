# GARCH with normal, t and skewed t errors, ACD, and the sound forms of ARCLD-I and ARCLD-II.
# The thesis's "ACD" is garch_skew_t, whose shape is constant.
garch_normal: {kind: garch, start: backcast}
garch_t: {kind: garch, start: backcast, errors: t}
garch_skew_t: {kind: garch, start: backcast, errors: hansen_skewed_t}
acd: {kind: acd, start: backcast}
arcld1_sound: arcld1_sound
arcld2_sound: arcld2_sound
