# Maximum likelihood for the skewed exponential power and skewed t. Needs families=marin2012.
ml_sep: {kind: maximum_likelihood, candidate: sep}
ml_st: {kind: maximum_likelihood, candidate: st}
