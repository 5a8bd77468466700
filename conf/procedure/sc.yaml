# Selection by Schwarz's criterion. Set its `candidates`.
kind: information_criterion
criterion: sc
