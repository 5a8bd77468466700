kind: information_criterion
criterion: aic
