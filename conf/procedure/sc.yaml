kind: information_criterion
criterion: sc
