# Selection by Akaike's criterion. Set its `candidates`.
kind: information_criterion
criterion: aic
