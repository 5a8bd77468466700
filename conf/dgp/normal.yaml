kind: iid
errors: {kind: normal}
