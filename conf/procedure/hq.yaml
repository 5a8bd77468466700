kind: information_criterion
criterion: hq
