# Selection by the Hannan-Quinn criterion. Set its `candidates`.
kind: information_criterion
criterion: hq
