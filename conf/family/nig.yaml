kind: nig
