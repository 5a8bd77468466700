kind: iid
errors: {kind: t, nu: 5}
