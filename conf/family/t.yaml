# Student's t distribution.
kind: t
