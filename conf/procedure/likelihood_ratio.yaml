# A likelihood-ratio test. Set its `restricted` and `general` candidates.
kind: likelihood_ratio
