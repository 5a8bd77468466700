kind: t
