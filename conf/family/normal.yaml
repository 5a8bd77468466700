kind: normal
