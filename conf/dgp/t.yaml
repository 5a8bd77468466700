# Independent t draws with 5 degrees of freedom.
kind: iid
errors: {kind: t, nu: 5}
