# Hansen's skewed t distribution.
kind: hansen_skewed_t
