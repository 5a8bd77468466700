kind: hansen_skewed_t
