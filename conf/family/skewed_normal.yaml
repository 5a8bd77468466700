# The skewed normal distribution of Fernández and Steel.
kind: skewed_normal
