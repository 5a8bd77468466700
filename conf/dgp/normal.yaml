# Independent standard normal draws.
kind: iid
errors: {kind: normal}
