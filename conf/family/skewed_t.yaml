# The skewed t distribution of Fernández and Steel.
kind: skewed_t
