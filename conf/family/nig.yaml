# The normal inverse Gaussian distribution.
kind: nig
